package dev.flowgate.gateway.findings;

import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.gateway.connections.RecentFailure;
import dev.flowgate.gateway.proxy.Destinations;
import dev.flowgate.gateway.proxy.EgressProxy;
import dev.flowgate.gateway.proxy.MappingProxy;
import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.gateway.runtime.RecentRefusals;
import dev.flowgate.gateway.targets.TargetStatus;
import dev.flowgate.mappings.model.Mapping;
import dev.flowgate.mappings.syntax.Spelling;
import dev.flowgate.transport.flow.PeerPreference;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.support.text.ForeignText;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** The findings about mappings: unavailable services, targets, failed connections and refused flows. */
final class MappingChecks {
    /** Spelling is compared with every offered name, so only the first few services get advice. */
    private static final int MAX_ADVISED = 32;

    private final Gateway gateway;
    private final Consumer<Finding> found;
    private final List<PeerStatus> peersUp = new ArrayList<>();
    private final Set<String> unavailable = new HashSet<>();
    private final Map<String, EgressProxy> offered = new HashMap<>();

    MappingChecks(Gateway gateway, Consumer<Finding> found) {
        this.gateway = gateway;
        this.found = found;
    }

    void run(Iterable<PeerStatus> peers) {
        for (PeerStatus peer : peers) {
            if (peer.state() == PeerStatus.State.UP) {
                peersUp.add(peer);
            }
        }
        for (MappingProxy proxy : gateway.proxies()) {
            if (proxy instanceof EgressProxy egress) {
                offered.put(egress.mapping().service(), egress);
                checkTargets(egress);
            } else {
                checkAvailability((Mapping.Ingress) proxy.mapping());
            }
            proxy.connections()
                    .recentFaults()
                    .forEach(fault -> onFault(proxy.mapping().service(), fault));
        }
        gateway.refusals().flows().forEach(this::onRefusedFlow);
    }

    private void checkAvailability(Mapping.Ingress mapping) {
        String service = mapping.service();
        String why = gateway.availabilityOf(mapping).whyNot();
        if (why == null || !unavailable.add(service)) {
            return;
        }
        PeerPreference wanted = Destinations.of(mapping).peers();
        List<PeerStatus> candidates =
                peersUp.stream().filter(peer -> wanted.includes(peer.name())).toList();
        Finding finding = Finding.of(
                        FindingCode.SERVICE_UNAVAILABLE,
                        "Service " + service + " is unavailable: " + why + advice(service, candidates))
                .about("service", service)
                .hiddenBy(FindingCode.DRAINING);
        boolean awaitsPeer = candidates.isEmpty()
                && (peersUp.isEmpty() || gateway.configuration().network() == null);
        found.accept(
                awaitsPeer ? finding.hiddenBy(FindingCode.PEER_DOWN).hiddenBy(FindingCode.PEER_SUSPENDED) : finding);
    }

    private String advice(String service, List<PeerStatus> candidates) {
        if (candidates.isEmpty() || unavailable.size() > MAX_ADVISED) {
            return "";
        }
        Set<String> names = candidates.stream()
                .flatMap(peer -> peer.links().stream())
                .flatMap(link -> link.services().stream())
                .collect(Collectors.toCollection(TreeSet::new));
        names.remove(service);
        return Spelling.closest(service, names)
                .map(name -> "; " + Spelling.didYouMean(name))
                .orElse(
                        gateway.configuration().network() == null
                                ? ". After a connection has failed, the peer's status says why"
                                : "");
    }

    private void checkTargets(EgressProxy egress) {
        String service = egress.mapping().service();
        if (!egress.isOffered()) {
            found.accept(Finding.of(
                            FindingCode.SERVICE_WITHDRAWN, "Service " + service + " is withdrawn: every target is down")
                    .about("service", service));
        }
        for (TargetStatus target : egress.targets()) {
            String which = "Target " + target.address() + " of " + service;
            if (!target.up() || target.lastError() != null) {
                Finding finding = target.up()
                        ? Finding.of(
                                FindingCode.TARGET_FAILING,
                                which + " failed its last connection: " + target.lastError())
                        : Finding.of(FindingCode.TARGET_DOWN, which + " is down: " + target.reason());
                found.accept(finding.about("service", service)
                        .about("target", target.address().toString()));
            }
        }
    }

    private void onFault(String service, RecentFailure fault) {
        Finding finding = Finding.of(
                        fault.reason() == FailureReason.BUSY
                                ? FindingCode.CONNECTIONS_REFUSED
                                : FindingCode.CONNECTIONS_FAILED,
                        "A connection to " + service + " failed in the last minute: " + fault)
                .about("service", service);
        found.accept(
                switch (fault.reason()) {
                    case NO_LINK ->
                        finding.hiddenBy(FindingCode.PEER_DOWN)
                                .hiddenBy(FindingCode.PEER_SUSPENDED)
                                .hiddenBy(FindingCode.DRAINING);
                    case NOT_OFFERED ->
                        unavailable.contains(service) ? finding.hiddenBy(FindingCode.SERVICE_UNAVAILABLE) : finding;
                    default -> finding;
                });
    }

    /**
     * Skips a refusal that a reload has since fixed. The service's name is the peer's text, so it is a label only if
     * the file has it too.
     */
    private void onRefusedFlow(RecentRefusals.RefusedFlow refused) {
        EgressProxy egress = offered.get(refused.service());
        String start = "Peer " + refused.peer() + " wanted service " + ForeignText.quote(refused.service()) + " at "
                + refused.at().truncatedTo(ChronoUnit.SECONDS);
        boolean mended = egress != null && egress.allows(refused.peer());
        if (mended) {
            return;
        }
        if (egress != null) {
            found.accept(Finding.of(FindingCode.SERVICE_DENIED, start + ", but its `allow` omits that peer")
                    .about("peer", refused.peer())
                    .about("service", refused.service()));
        } else {
            found.accept(Finding.of(
                            FindingCode.SERVICE_UNKNOWN,
                            start + ", which is not offered here"
                                    + Spelling.closest(refused.service(), offered.keySet())
                                            .map(name -> "; " + Spelling.didYouMean(name))
                                            .orElse(""))
                    .about("peer", refused.peer()));
        }
    }
}
