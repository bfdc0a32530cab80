package dev.flowgate.mappings.validation;

import dev.flowgate.mappings.model.Address;
import dev.flowgate.mappings.model.Mapping.Protocol;
import dev.flowgate.mappings.model.MappingAddress;
import dev.flowgate.mappings.model.UnixSocket;
import dev.flowgate.mappings.problem.SourceLocation;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads a configuration's addresses, and checks that no two listeners use the same port. */
public final class AddressValidator {
    static final int MAX_DESTINATIONS = 64;
    static final int MAX_MAPPED_SOCKETS = 8192;

    private final Map<Integer, List<BoundAddress>> listenersByPort = new HashMap<>();
    private final Map<Path, SourceLocation> socketFiles = new HashMap<>();
    private int mappedSockets;

    /** Reads an address to listen on. Messages about a conflict refer to this listener by {@code noun}. */
    public Optional<Address> listen(Field field, Set<Protocol> protocols, String noun) {
        return field.as(text -> bind(Address.parse(text), protocols, noun, field.location()));
    }

    /** Reads what a mapping listens on. */
    public Optional<MappingAddress> mappingListen(Field field, Protocol protocol) {
        return field.as(text -> {
            MappingAddress address = mappingAddress(text, field, protocol);
            mappedSockets += address.size();
            if (mappedSockets > MAX_MAPPED_SOCKETS) {
                throw new IllegalArgumentException(
                        "all mappings together listen on at most " + MAX_MAPPED_SOCKETS + " ports: use fewer");
            }
            if (address instanceof UnixSocket socket) {
                bind(socket, field.location());
            } else {
                for (int offset = 0; offset < address.size(); offset++) {
                    bind(address.at(offset).firstPort(), Set.of(protocol), "the mapping", field.location());
                }
            }
            return address;
        });
    }

    private Address bind(Address address, Set<Protocol> protocols, String noun, SourceLocation location) {
        BoundAddress listener = new BoundAddress(address, protocols, noun, location);
        listenersOn(address).forEach(other -> other.checkNoConflict(listener, location));
        listenersOn(address).add(listener);
        return address;
    }

    private void bind(UnixSocket socket, SourceLocation location) {
        SourceLocation first = socketFiles.putIfAbsent(socket.path().normalize(), location);
        if (first != null) {
            throw new IllegalArgumentException(
                    "this file is taken by the mapping on " + first.describeFrom(location) + ": choose another");
        }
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
        return destinations(field, item -> item.as(text -> connectable(Address.parse(text))));
    }

    /** Reads a mapping's target, or a list of them. */
    public static List<MappingAddress> targets(Field field, Protocol protocol) {
        List<MappingAddress> targets = destinations(
                field,
                item -> item.as(text -> {
                    MappingAddress target = mappingAddress(text, item, protocol);
                    if (!(target instanceof UnixSocket)) {
                        connectable(target.firstPort());
                    }
                    return target;
                }));
        if (targets.stream().map(MappingAddress::size).distinct().count() > 1) {
            field.error("these have different numbers of ports: give each target a range of the same length");
        }
        return targets;
    }

    private static <T> List<T> destinations(Field field, Function<Field, Optional<T>> reader) {
        UniqueValues<T> addresses = new UniqueValues<>("list it once");
        for (Field item : field.items(MAX_DESTINATIONS)) {
            reader.apply(item).ifPresent(address -> addresses.add(address, item));
        }
        return List.copyOf(addresses.values());
    }

    /** A path is relative to the file in which it is written. */
    private static MappingAddress mappingAddress(String text, Field field, Protocol protocol) {
        MappingAddress address = MappingAddress.parse(
                text, field.location().file().toAbsolutePath().resolveSibling(""));
        if (address instanceof UnixSocket && protocol == Protocol.UDP) {
            throw new IllegalArgumentException("only TCP mappings take a Unix socket: write HOST:PORT");
        }
        return address;
    }

    private static Address connectable(Address address) {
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
