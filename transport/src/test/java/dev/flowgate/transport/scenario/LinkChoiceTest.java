package dev.flowgate.transport.scenario;

import static dev.flowgate.transport.sim.Simulator.ms;
import static dev.flowgate.transport.sim.Simulator.seconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.flow.Destination;
import dev.flowgate.transport.flow.FlowSpec;
import dev.flowgate.transport.flow.PeerPreference;
import dev.flowgate.transport.flow.RangePort;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.internal.flows.RefusableFlow;
import dev.flowgate.transport.internal.link.Link;
import dev.flowgate.transport.internal.node.LinkSelector;
import dev.flowgate.transport.internal.wire.Feature;
import dev.flowgate.transport.sim.App;
import dev.flowgate.transport.sim.Network;
import dev.flowgate.transport.sim.Router;
import dev.flowgate.transport.sim.Simulator;
import dev.flowgate.transport.sim.Site;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which link a new flow gets, among peers at different distances. */
class LinkChoiceTest {
    private final Simulator sim = new Simulator(1);
    private final Router internet = new Network(sim).addRouter();
    private final Site edge = new Site("edge", internet.addHost("192.0.2.1"));
    private final Map<String, Site> peers = new LinkedHashMap<>();
    private final LinkSelector selector = new LinkSelector(() -> edge.node().links());

    @ParameterizedTest(name = "{0} and {1} ms")
    @CsvSource({"1, 80, false", "1, 5.8, true", "1, 6.4, false", "100, 124, true", "100, 127, false"})
    void flowsAreSpreadOnlyOverPeersThatAreAboutAsNearAsTheNearest(double nearMs, double farMs, boolean spread) {
        link(nearMs, farMs);

        assertThat(open(30, PeerPreference.any()))
                .containsExactlyInAnyOrderElementsOf(spread ? List.of("a", "b") : List.of("a"));
    }

    @Test
    void aLinksOwnLoadDoesNotMakeItSeemFar() {
        link(10, 30);
        peers.get("a").host.uplink().set(lane -> lane.mbit = 1);
        edge.open(peers.get("a"), "echo").send(Long.MAX_VALUE);
        sim.run(seconds(5));

        assertThat(open(5, PeerPreference.any())).containsExactly("a");
    }

    @Test
    void aRouteThatGetsLongerIsNoticed() {
        link(10, 30);
        peers.get("a").host.uplink().set(lane -> lane.delayNs = ms(40));
        sim.run(seconds(40));

        assertThat(open(5, PeerPreference.any())).containsExactly("b");
    }

    @Test
    void thePreferredPeerIsLeftOnceItMissesItsProbeTimeoutsAndIsUsedAgainWhenItIsBack() {
        link(1, 20);
        PeerPreference farFirst = PeerPreference.of("b", "a");
        peers.get("b").host.uplink().outage(seconds(2));
        assertThat(open(1, farFirst)).containsExactly("b");

        sim.run(ms(240));
        assertThat(open(1, farFirst)).containsExactly("b");
        sim.run(ms(20));
        assertThat(open(1, farFirst)).containsExactly("a");
        assertThat(open(1, PeerPreference.of("b"))).containsExactly("b");
        sim.run(seconds(4));
        assertThat(open(1, farFirst)).containsExactly("b");
    }

    @ParameterizedTest(name = "{0}, from a peer with REFUSE: {1}")
    @CsvSource({
        "UNREACHABLE, false, true",
        "NOT_OFFERED, false, true",
        "BUSY, false, false",
        "RESET, false, false",
        "BUSY, true, true"
    })
    void onlySomeAbortsOfAReleasedPeerAreRefusals(Reason reason, boolean current, boolean refused) {
        Site peer = addPeer("a", 10);
        peer.features = current ? Feature.ALL : 0b1111;
        peer.serve("refuse", flow -> flow.abort(reason));
        link();
        RefusableFlow flow = edge.link().open("refuse", FlowSpec.stream());
        sim.run(seconds(1));

        assertThat(flow.isRefused()).isEqualTo(refused);
        assertThat(edge.link().supports(FlowSpec.stream().withRangePort(new RangePort(0, 2))))
                .isEqualTo(current);
    }

    private Site addPeer(String name, double rttMs) {
        Site peer = new Site(name, internet.addHost("192.0.2." + (2 + peers.size())));
        peer.host.uplink().shape(1000, rttMs / 2, 100);
        peer.serve("echo", flow -> new App(sim, flow).echo());
        edge.dial(peer);
        peers.put(name, peer);
        return peer;
    }

    private void link(double... rttsMs) {
        edge.host.uplink().shape(1000, 0, 100);
        for (double rttMs : rttsMs) {
            addPeer(String.valueOf((char) ('a' + peers.size())), rttMs);
        }
        peers.values().forEach(Site::start);
        edge.start();
        sim.run(seconds(3));
    }

    /** Opens flows that stay open, and returns their peers. */
    private Set<String> open(int flows, PeerPreference preference) {
        Set<String> chosen = new HashSet<>();
        for (int i = 0; i < flows; i++) {
            Link link = selector.select(new Destination("echo", preference), FlowSpec.stream(), Set.of());
            chosen.add(link.open("echo", FlowSpec.stream()).peer());
        }
        return chosen;
    }
}
