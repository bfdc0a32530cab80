package dev.flowgate.gateway.findings;

import dev.flowgate.gateway.console.UnitFormat;
import dev.flowgate.gateway.runtime.Gateway;
import dev.flowgate.gateway.runtime.RecentRefusals;
import dev.flowgate.mappings.model.PeerEntry;
import dev.flowgate.mappings.syntax.Spelling;
import dev.flowgate.transport.peer.LinkStatus;
import dev.flowgate.transport.peer.PeerStatus;
import dev.flowgate.transport.peer.PublicKey;
import io.netty.util.NetUtil;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The findings about peers, and about refused handshakes. */
final class PeerChecks {
    private static final double NOTABLE_LOSS = 0.02;

    private final Gateway gateway;
    private final Consumer<Finding> found;
    private final Map<String, PeerEntry> listed = new HashMap<>();

    PeerChecks(Gateway gateway, Consumer<Finding> found) {
        this.gateway = gateway;
        this.found = found;
        gateway.configuration().peers().forEach(peer -> listed.put(peer.name(), peer));
    }

    void run(Iterable<PeerStatus> peers) {
        for (PeerStatus peer : peers) {
            if (peer.state() == PeerStatus.State.UP) {
                checkLinks(peer);
            } else if (listed.containsKey(peer.name())
                    || peer.links().stream().anyMatch(link -> link.suspended() && link.flows() > 0)) {
                FindingCode code =
                        peer.state() == PeerStatus.State.SUSPENDED ? FindingCode.PEER_SUSPENDED : FindingCode.PEER_DOWN;
                found.accept(about(peer, code, "is " + Spelling.word(peer.state()) + ": " + peer.reason())
                        .hiddenBy(FindingCode.DRAINING));
            }
        }
        gateway.refusals().keys().forEach(this::onRefusedKey);
    }

    private void checkLinks(PeerStatus peer) {
        List<LinkStatus> working =
                peer.links().stream().filter(link -> !link.suspended()).toList();
        PeerEntry entry = listed.get(peer.name());
        if (working.stream().anyMatch(link -> link.overTcp() && !link.proxied())
                && (entry == null || entry.path() != PeerEntry.PathPreference.TCP)) {
            found.accept(
                    about(
                            peer,
                            FindingCode.TCP_FALLBACK,
                            "is linked over TCP, which is slow under loss: UDP does not get through, or its file says `path: tcp`"));
        }
        if (entry != null && working.stream().anyMatch(LinkStatus::draining)) {
            found.accept(about(
                    peer, FindingCode.PEER_DRAINING, "has a link that takes no new flows, as when a replica stops"));
        }
        if (!gateway.configuration().uplinks().isEmpty() && working.stream().anyMatch(link -> !link.multipath())) {
            found.accept(
                    about(
                            peer,
                            FindingCode.SINGLE_PATH,
                            "runs a release with one path: uplinks only fail over, and a connection is reset if its mapping may not use the present one"));
        }
        double sent = working.stream().mapToDouble(LinkStatus::loss).max().orElse(0);
        double received = working.stream()
                .flatMap(link -> Stream.ofNullable(link.receivedLoss()))
                .mapToDouble(loss -> loss)
                .max()
                .orElse(Double.NaN);
        if (sent >= NOTABLE_LOSS || received >= NOTABLE_LOSS) {
            found.accept(about(
                    peer,
                    FindingCode.PACKET_LOSS,
                    "loses " + UnitFormat.percent(sent) + " of the packets sent to it"
                            + (Double.isNaN(received) ? "" : ", and " + UnitFormat.percent(received) + " of its own")));
        }
    }

    private void onRefusedKey(RecentRefusals.RefusedKey refused) {
        PublicKey key = refused.key();
        boolean listedSince = key != null
                && listed.values().stream().anyMatch(peer -> peer.publicKeys().contains(key.toString()));
        if (!listedSince) { // a listed peer has its own finding
            found.accept(Finding.of(
                    FindingCode.KEY_REFUSED,
                    "Refused " + (key == null ? "a hello" : "the key " + key) + " from "
                            + NetUtil.toSocketAddressString(refused.from()) + " at "
                            + refused.at().truncatedTo(ChronoUnit.SECONDS) + ": " + refused.reason()));
        }
    }

    private static Finding about(PeerStatus peer, FindingCode code, String predicate) {
        return Finding.of(code, "Peer " + peer.name() + " " + predicate).about("peer", peer.name());
    }
}
