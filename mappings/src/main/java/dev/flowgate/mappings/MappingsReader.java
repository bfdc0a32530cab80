package dev.flowgate.mappings;

import dev.flowgate.mappings.Mapping.Offering;
import dev.flowgate.mappings.Mapping.Using;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads {@code flowgate.mappings}. */
final class MappingsReader {
    static final int MAX_MAPPINGS = 8192;
    static final int MAX_OFFERED_SERVICES = 1024;

    private static final List<String> TYPES = List.of("tcp-to-flow", "flow-to-tcp");

    private final Set<String> peers;
    private final Addresses addresses;
    private final Claims<String> offered = new Claims<>("offer a service once, with a list of targets");

    MappingsReader(Set<String> peers, Addresses addresses) {
        this.peers = peers;
        this.addresses = addresses;
    }

    List<Mapping> read(Field field) {
        List<Mapping> mappings = new ArrayList<>();
        for (Field item : field.items(MAX_MAPPINGS)) {
            item.section("a mapping").flatMap(this::mapping).ifPresent(mappings::add);
        }
        if (offered.values().size() > MAX_OFFERED_SERVICES) {
            field.error("offer at most " + MAX_OFFERED_SERVICES + " services, not "
                    + offered.values().size());
        }
        return mappings;
    }

    private Optional<Mapping> mapping(Section section) {
        Optional<String> type = section.required("type", "tcp-to-flow to use a service or flow-to-tcp to offer one")
                .as(text -> Spelling.oneOf(text, TYPES));
        Field service = section.required("service", "the name that both gateways know it by");
        Common common = new Common(
                service,
                service.as(Names::service),
                section.optional("max-connections").as(Quantities::count).orElse(null),
                section.optional("idle-timeout").as(Quantities::duration).orElse(null));
        Optional<Mapping> mapping = switch (type.orElse("")) {
            case "tcp-to-flow" -> tcpToFlow(section, common);
            case "flow-to-tcp" -> flowToTcp(section, common);
            default -> untyped(section);
        };
        section.finish();
        return mapping;
    }

    private Optional<Mapping> tcpToFlow(Section section, Common common) {
        Optional<Address> listen =
                addresses.listen(section.required("listen", "the HOST:PORT that clients connect to"), "the mapping");
        String peer = section.optional("peer").as(this::knownPeer).orElse(null);
        return common.service()
                .flatMap(service -> listen.map(address -> new Using(
                        Mapping.Protocol.TCP,
                        service,
                        address,
                        peer,
                        List.of(),
                        false,
                        new Policy(common.maxConnections(), common.idleTimeout(), null, null, null))));
    }

    private Optional<Mapping> flowToTcp(Section section, Common common) {
        common.service().ifPresent(service -> offered.claim(service, common.serviceField()));
        List<Address> targets = Addresses.destinations(section.required("target", "the server's HOST:PORT"));
        AllowList allow = allow(section.required("allow", "the peers that may use the service, or \"*\" for all"));
        return common.service()
                .map(service -> new Offering(
                        Mapping.Protocol.TCP,
                        service,
                        targets,
                        allow,
                        null,
                        new Policy(common.maxConnections(), common.idleTimeout(), null, null, null)));
    }

    /** Without a type, no key of any type can be called missing or unknown. */
    private static Optional<Mapping> untyped(Section section) {
        List.of("listen", "peer", "target", "allow").forEach(section::optional);
        return Optional.empty();
    }

    private String knownPeer(String name) {
        if (!peers.contains(name)) {
            throw new IllegalArgumentException("no peer has this name: " + adviceOnPeer(name));
        }
        return name;
    }

    private AllowList allow(Field field) {
        List<String> patterns = new ArrayList<>();
        for (Field item : field.items(PeersReader.MAX_PEERS)) {
            item.as(Names::glob).ifPresent(pattern -> {
                patterns.add(pattern);
                if (!peers.contains(pattern) && peers.stream().noneMatch(AllowList.of(pattern)::allows)) {
                    item.warning("it matches no peer: " + adviceOnPeer(pattern));
                }
            });
        }
        return new AllowList(patterns);
    }

    private String adviceOnPeer(String name) {
        return Spelling.closest(name, peers).map(Spelling::didYouMean).orElse("add one under peers, or remove this");
    }

    /** What every type of mapping has. */
    private record Common(
            Field serviceField,
            Optional<String> service,
            @Nullable Integer maxConnections,
            @Nullable Duration idleTimeout) {}
}
