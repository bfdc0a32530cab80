package dev.flowgate.mappings;

import dev.flowgate.mappings.Mapping.Protocol;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Reads a file's addresses, and sees that no two listeners want one port. */
final class Addresses {
    static final int MAX_DESTINATIONS = 64;

    private final Map<Integer, List<Listener>> listenersByPort = new HashMap<>();

    /** Reads an address to listen on. Messages about a clash call the listener by the given noun. */
    Optional<Address> listen(Field field, Set<Protocol> protocols, String noun) {
        return field.as(text -> reserve(Address.parse(text), protocols, noun + " on line " + field.line()));
    }

    /** Takes a TCP port. */
    Address reserve(Address address, String owner) {
        return reserve(address, Set.of(Protocol.TCP), owner);
    }

    /** Takes a port, or throws an {@link IllegalArgumentException} that says who has it. */
    private Address reserve(Address address, Set<Protocol> protocols, String owner) {
        List<Listener> listeners = listenersByPort.computeIfAbsent(address.port(), port -> new ArrayList<>());
        for (Listener other : listeners) {
            if (other.address().overlaps(address) && !Collections.disjoint(other.protocols(), protocols)) {
                throw new IllegalArgumentException(
                        other.address() + " is taken by " + other.owner() + ": choose another port");
            }
        }
        listeners.add(new Listener(address, protocols, owner));
        return address;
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

    private record Listener(Address address, Set<Protocol> protocols, String owner) {}
}
