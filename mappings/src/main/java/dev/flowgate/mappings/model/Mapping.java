package dev.flowgate.mappings.model;

import dev.flowgate.mappings.syntax.Spelling;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A configured proxy between a local socket and a service. Mappings are compared by value. */
public sealed interface Mapping {
    /** The mapping's {@code type}, as the file spells it. */
    String type();

    Protocol protocol();

    String service();

    Policy policy();

    /** The protocol of the local socket. */
    enum Protocol {
        TCP,
        UDP
    }

    /** The versions of HAProxy's PROXY protocol. */
    enum ProxyProtocol {
        V1,
        V2
    }

    /**
     * Gives local clients access to a peer's service: each client of {@code listen} gets a flow.
     *
     * @param peers those to use, in order of preference
     * @param allowFrom the networks that clients may come from; empty for all
     * @param acceptProxyProtocol whether each connection starts with a PROXY header, which names the client
     */
    record Ingress(
            Protocol protocol,
            String service,
            MappingAddress listen,
            PeerList peers,
            List<Cidr> allowFrom,
            boolean acceptProxyProtocol,
            Policy policy)
            implements Mapping {
        public Ingress {
            allowFrom = List.copyOf(allowFrom);
        }

        /** A {@code tcp-to-flow} mapping with only its required keys. */
        public static Ingress of(String service, MappingAddress listen) {
            return new Ingress(Protocol.TCP, service, listen, PeerList.ANY, List.of(), false, Policy.NONE);
        }

        @Override
        public String type() {
            return Spelling.word(protocol) + "-to-flow";
        }
    }

    /**
     * Offers a service: each flow from an allowed peer goes to one of the targets.
     *
     * @param targets all of the same {@linkplain MappingAddress#size size}
     * @param proxyProtocol the header that tells a target who the client is; null for none
     */
    record Egress(
            Protocol protocol,
            String service,
            List<MappingAddress> targets,
            AllowList allow,
            @Nullable ProxyProtocol proxyProtocol,
            Policy policy)
            implements Mapping {
        public Egress {
            targets = List.copyOf(targets);
        }

        /** A {@code flow-to-tcp} mapping with only its required keys. */
        public static Egress of(String service, MappingAddress target, AllowList allow) {
            return new Egress(Protocol.TCP, service, List.of(target), allow, null, Policy.NONE);
        }

        @Override
        public String type() {
            return "flow-to-" + Spelling.word(protocol);
        }
    }
}
