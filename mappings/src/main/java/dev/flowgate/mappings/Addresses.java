package dev.flowgate.mappings;

import dev.flowgate.mappings.Mapping.Protocol;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads a file's addresses, and sees that no two listeners want one port. */
final class Addresses {
    static final int MAX_DESTINATIONS = 64;

    private final Map<Integer, List<Listener>> listenersByPort = new HashMap<>();

    /** Reads an address to listen on. Messages about a clash call the listener by the given noun. */
    Optional<Address> listen(Field field, Set<Protocol> protocols, String noun) {
        return field.as(text -> {
            Listener listener = new Listener(Address.parse(text), protocols, noun, field.place());
            for (Listener other : listenersOn(listener.address())) {
                other.checkApart(listener, field.place());
            }
            listenersOn(listener.address()).add(listener);
            return listener.address();
        });
    }

    /** Takes a TCP port of Spring's, before any other is read. */
    void reserve(Address address, String owner) {
        listenersOn(address).add(new Listener(address, Set.of(Protocol.TCP), owner, null));
    }

    private List<Listener> listenersOn(Address address) {
        return listenersByPort.computeIfAbsent(address.port(), port -> new ArrayList<>());
    }

    /** Reads one address to connect to, or a list of them. */
    static List<Address> destinations(Field field) {
        Claims<Address> addresses = new Claims<>("list it once");
        for (Field item : field.items(MAX_DESTINATIONS)) {
            item.as(Addresses::destination).ifPresent(address -> addresses.claim(address, item));
        }
        return List.copyOf(addresses.values());
    }

    private static Address destination(String text) {
        Address address = Address.parse(text);
        if (address.isWildcard()) {
            throw new IllegalArgumentException("a wildcard is for listening: name the host to connect to");
        }
        return address;
    }

    private record Listener(
            Address address,
            Set<Protocol> protocols,
            String owner,
            @Nullable Place place) {
        void checkApart(Listener later, Place laterPlace) {
            if (address.overlaps(later.address) && !Collections.disjoint(protocols, later.protocols)) {
                String where = place == null ? "" : " on " + place.seenFrom(laterPlace);
                throw new IllegalArgumentException(address + " is taken by " + owner + where + ": choose another port");
            }
        }
    }
}
