package dev.flowgate.mappings.reading;

import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Cidr;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.model.Mapping.Egress;
import dev.flowgate.mappings.model.Mapping.Ingress;
import dev.flowgate.mappings.model.Mapping.Protocol;
import dev.flowgate.mappings.model.Mapping.ProxyProtocol;
import dev.flowgate.mappings.model.MappingAddress;
import dev.flowgate.mappings.model.PeerList;
import dev.flowgate.mappings.model.Policy;
import dev.flowgate.mappings.model.Policy.PriorityLevel;
import dev.flowgate.mappings.model.UnixSocket;
import dev.flowgate.mappings.syntax.Quantities;
import dev.flowgate.mappings.syntax.Spelling;
import dev.flowgate.mappings.validation.AddressValidator;
import dev.flowgate.mappings.validation.Field;
import dev.flowgate.mappings.validation.NameRules;
import dev.flowgate.mappings.validation.Section;
import dev.flowgate.mappings.validation.UniqueValues;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Reads {@code flowgate.mappings}. */
public final class MappingsReader {
    static final int MAX_MAPPINGS = 8192;
    static final int MAX_OFFERED_SERVICES = 1024;
    static final int MAX_NETWORKS = 1024;
    static final int MAX_WEIGHT = 100;
    static final List<String> TYPES = List.of("tcp-to-flow", "flow-to-tcp", "udp-to-flow", "flow-to-udp");

    private final PeerReferenceReader peerReferences;
    private final UplinksReader uplinks;
    private final AddressValidator addresses;
    private final boolean diagnostics;
    private final UniqueValues<String> offered = new UniqueValues<>("offer a service once, with a list of targets");

    /** @param diagnostics whether the built-in diagnostics service is on. It counts toward the limit on services. */
    public MappingsReader(
            PeerReferenceReader peerReferences,
            UplinksReader uplinks,
            AddressValidator addresses,
            boolean diagnostics) {
        this.uplinks = uplinks;
        this.peerReferences = peerReferences;
        this.addresses = addresses;
        this.diagnostics = diagnostics;
    }

    /** Reads the main file's list, which comes first, and those of the included files. */
    public List<Mapping> read(List<Field> lists) {
        List<Mapping> mappings = new ArrayList<>();
        for (Field item : Field.items(lists, MAX_MAPPINGS)) {
            item.section("a mapping").flatMap(this::mapping).ifPresent(mappings::add);
        }
        int services = offered.values().size() + (diagnostics ? 1 : 0);
        if (services > MAX_OFFERED_SERVICES) {
            lists.get(0)
                    .error("offer at most " + MAX_OFFERED_SERVICES + " services, not " + services
                            + (diagnostics ? " (diagnostics is one)" : ""));
        }
        return mappings;
    }

    private Optional<Mapping> mapping(Section section) {
        Optional<String> type = section.required("type", "tcp-to-flow to use a service or flow-to-tcp to offer one")
                .as(text -> Spelling.oneOf(text, TYPES));
        Field service = section.required("service", "the name that both gateways know it by");
        Policy policy = policy(section);
        Optional<Mapping> mapping = switch (type.orElse("")) {
            case "tcp-to-flow" -> ingress(Protocol.TCP, section, service, policy);
            case "udp-to-flow" -> ingress(Protocol.UDP, section, service, policy);
            case "flow-to-tcp" -> egress(Protocol.TCP, section, service, policy);
            case "flow-to-udp" -> egress(Protocol.UDP, section, service, policy);
            default -> untyped(section, service);
        };
        section.finish();
        return mapping;
    }

    private Policy policy(Section section) {
        return new Policy(
                section.optional("max-connections").as(Quantities::count).orElse(null),
                section.optional("idle-timeout").as(Quantities::duration).orElse(null),
                section.optional("rate-limit").as(Quantities::rate).orElse(null),
                section.optional("priority")
                        .as(text -> Spelling.oneOf(text, PriorityLevel.class))
                        .orElse(null),
                section.optional("weight")
                        .as(text -> Quantities.integer(text, 1, MAX_WEIGHT))
                        .orElse(null),
                uplinks.readReferences(section.optional("uplinks")),
                section.optional("redundant").as(Quantities::flag).orElse(false));
    }

    private Optional<Mapping> ingress(Protocol protocol, Section section, Field serviceField, Policy policy) {
        Optional<String> service = serviceField.as(NameRules::service);
        Optional<MappingAddress> listen = withSocketMode(
                addresses.mappingListen(section.required("listen", "the HOST:PORT that clients connect to"), protocol),
                section.optional("socket-mode"));
        PeerList peers = peerReferences.readPreferred(section.optional("peer"));
        Field allowFromField = section.optional("allow-from");
        List<Cidr> allowFrom = networks(allowFromField);
        Field acceptField = section.optional("accept-proxy-protocol");
        boolean accept = acceptField.as(Quantities::flag).orElse(false);
        if (accept && protocol == Protocol.UDP) {
            acceptField.error("only tcp-to-flow reads PROXY headers: remove this");
        }
        if (!allowFrom.isEmpty() && !accept && listen.orElse(null) instanceof UnixSocket) {
            allowFromField.error("the clients of a Unix socket have no address: use socket-mode instead");
        }
        return service.flatMap(
                name -> listen.map(address -> new Ingress(protocol, name, address, peers, allowFrom, accept, policy)));
    }

    private static Optional<MappingAddress> withSocketMode(Optional<MappingAddress> listen, Field modeField) {
        Integer mode = modeField.as(UnixSocket::parseMode).orElse(null);
        if (mode != null && listen.isPresent() && !(listen.get() instanceof UnixSocket)) {
            modeField.error("this is for a mapping that listens on unix:PATH: remove it");
        }
        return listen.map(address -> address instanceof UnixSocket socket ? socket.withMode(mode) : address);
    }

    private Optional<Mapping> egress(Protocol protocol, Section section, Field serviceField, Policy policy) {
        Optional<String> service = serviceField.as(NameRules::offeredService);
        service.ifPresent(name -> offered.add(name, serviceField));
        List<MappingAddress> targets =
                AddressValidator.targets(section.required("target", "the server's HOST:PORT"), protocol);
        AllowList allow =
                peerReferences.read(section.required("allow", "the peers that may use the service, or \"*\" for all"));
        Field headerField = section.optional("proxy-protocol");
        ProxyProtocol header = headerField
                .as(text -> Spelling.oneOf(text, ProxyProtocol.class))
                .orElse(null);
        if (header == ProxyProtocol.V1 && protocol == Protocol.UDP) {
            headerField.error("v1 has no form for UDP: use v2");
        }
        return service.map(name -> new Egress(protocol, name, targets, allow, header, policy));
    }

    /** Handles a mapping without a valid type. No type-specific key is then reported as missing or unknown. */
    private static Optional<Mapping> untyped(Section section, Field service) {
        service.as(NameRules::service);
        List.of(
                        "listen",
                        "socket-mode",
                        "peer",
                        "allow-from",
                        "accept-proxy-protocol",
                        "target",
                        "allow",
                        "proxy-protocol")
                .forEach(section::optional);
        return Optional.empty();
    }

    private static List<Cidr> networks(Field field) {
        return field.items(MAX_NETWORKS).stream()
                .flatMap(item -> item.as(Cidr::parse).stream())
                .distinct()
                .toList();
    }
}
