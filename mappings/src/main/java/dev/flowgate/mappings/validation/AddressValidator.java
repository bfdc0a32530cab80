package dev.flowgate.mappings.validation;

import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Mapping.Protocol;
import dev.flowgate.mappings.problem.SourceLocation;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads a configuration's addresses, and checks that no two listeners use the same port. */
public final class AddressValidator {
    static final int MAX_DESTINATIONS = 64;

    private final Map<Integer, List<BoundAddress>> listenersByPort = new HashMap<>();

    /** Reads an address to listen on. Messages about a conflict refer to this listener by {@code noun}. */
    public Optional<Address> listen(Field field, Set<Protocol> protocols, String noun) {
        return field.as(text -> {
            BoundAddress listener = new BoundAddress(Address.parse(text), protocols, noun, field.location());
            for (BoundAddress other : listenersOn(listener.address())) {
                other.checkNoConflict(listener, field.location());
            }
            listenersOn(listener.address()).add(listener);
            return listener.address();
        });
    }

    /** Reserves a TCP port for Spring. Call it before any listen address is read. */
    public void reserve(Address address, String owner) {
        listenersOn(address).add(new BoundAddress(address, Set.of(Protocol.TCP), owner, null));
    }

    private List<BoundAddress> listenersOn(Address address) {
        return listenersByPort.computeIfAbsent(address.port(), port -> new ArrayList<>());
    }

    /** Reads one address to connect to, or a list of them. */
    public static List<Address> destinations(Field field) {
        UniqueValues<Address> addresses = new UniqueValues<>("list it once");
        for (Field item : field.items(MAX_DESTINATIONS)) {
            item.as(AddressValidator::destination).ifPresent(address -> addresses.add(address, item));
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

    private record BoundAddress(
            Address address,
            Set<Protocol> protocols,
            String owner,
            @Nullable SourceLocation location) {
        void checkNoConflict(BoundAddress later, SourceLocation laterLocation) {
            if (address.overlaps(later.address) && !Collections.disjoint(protocols, later.protocols)) {
                String where = location == null ? "" : " on " + location.describeFrom(laterLocation);
                throw new IllegalArgumentException(address + " is taken by " + owner + where + ": choose another port");
            }
        }
    }
}
