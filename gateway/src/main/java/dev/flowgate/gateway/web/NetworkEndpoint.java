package dev.flowgate.gateway.web;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.flowgate.gateway.findings.Findings;
import dev.flowgate.gateway.metrics.LazyIterables;
import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.transport.network.MemberList;
import dev.flowgate.transport.peer.LinkStatus;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;

/** {@code GET /actuator/network}. A member keeps no list of the others, so it asks its relays for each request. */
@Endpoint(id = "network")
final class NetworkEndpoint {
    /**
     * The JSON. Fields may be added but never renamed or removed.
     *
     * @param network left out if the gateway is in none
     * @param known whether a relay has answered
     * @param total how many instances are online. A very large network has more than {@code members}.
     */
    @JsonInclude(JsonInclude.Include.NON_NULL)
    record NetworkView(
            String name,
            List<FindingsView> findings,
            @Nullable MembershipView network,
            boolean known,
            int total,
            Iterable<MemberView> members) {}

    /**
     * One running instance of a member.
     *
     * @param route the relays on the way there: those of the link if there is one, and otherwise those that a link would take
     * @param linked whether this gateway has a working link to it
     * @param rttMs the link's round-trip time
     */
    @JsonInclude(JsonInclude.Include.NON_NULL)
    record MemberView(
            String name,
            String id,
            boolean self,
            boolean relay,
            boolean draining,
            List<String> services,
            int serviceCount,
            List<HopView> hops,
            List<String> route,
            boolean linked,
            @Nullable Double rttMs,
            int flows) {}

    record HopView(String relay, double rttMs) {}

    private final Gateway gateway;
    private final Findings findings;
    private final Scheduler thread;

    NetworkEndpoint(Gateway gateway, Findings findings, Scheduler thread) {
        this.findings = findings;
        this.gateway = gateway;
        this.thread = thread;
    }

    @ReadOperation
    Mono<NetworkView> network() {
        return Mono.fromFuture(gateway::members).publishOn(thread).map(this::view);
    }

    private NetworkView view(MemberList list) {
        Map<String, LinkStatus> links = new HashMap<>();
        gateway.peers().stream()
                .flatMap(peer -> peer.links().stream())
                .filter(link -> !link.suspended() && link.memberId() != null)
                .forEach(link ->
                        links.merge(link.memberId(), link, (one, other) -> other.flows() > one.flows() ? other : one));
        return new NetworkView(
                gateway.name(),
                FindingsView.of(findings.refresh()),
                MembershipView.of(gateway.network()),
                list.known(),
                list.total(),
                LazyIterables.map(list.members(), member -> view(member, links.get(member.id()))));
    }

    private static MemberView view(MemberList.Member member, @Nullable LinkStatus link) {
        List<HopView> hops = member.hops().stream()
                .map(hop -> new HopView(hop.relayId(), hop.rtt().toNanos() / 1e6))
                .toList();
        return new MemberView(
                member.name(),
                member.id(),
                member.self(),
                member.relay(),
                member.draining(),
                member.services(),
                member.serviceCount(),
                hops,
                link == null ? member.route() : link.route(),
                link != null,
                link == null ? null : link.rtt().toNanos() / 1e6,
                link == null ? 0 : link.flows());
    }
}
