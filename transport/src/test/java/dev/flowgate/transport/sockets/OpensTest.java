package dev.flowgate.transport.sockets;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.Reason;
import dev.flowgate.transport.peer.PathChoice;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Which link an open gets, and what happens to those that must wait. */
class OpensTest extends Loopback {
    private static final int MAX_PENDING = 8;

    @Test
    void opensThatWaitForOneServiceDoNotShutOutAnotherThatHasALink() throws Exception {
        Endpoint edge = start(edge(PathChoice.UDP, start(core()).localAddress()).maxPendingOpens(MAX_PENDING));
        assertCarriesBytes(edge);

        List<CompletableFuture<Flow>> waiting = opens(edge, "gone", MAX_PENDING);

        assertFails(edge.open("gone", null, PATIENCE), Reason.BUSY);
        assertCarriesBytes(edge);
        assertThat(waiting).noneMatch(CompletableFuture::isDone);
    }

    @Test
    void theLongestQueueGivesWayToAServiceThatMustWaitToo() throws Exception {
        Endpoint core = start(core());
        Endpoint edge = start(edge(PathChoice.UDP, core.localAddress()).maxPendingOpens(MAX_PENDING));
        List<CompletableFuture<Flow>> gone = opens(edge, "gone", MAX_PENDING);

        List<CompletableFuture<Flow>> late = opens(edge, "late", MAX_PENDING);
        core.register("late", peer -> true, Flow::accept);

        for (int i = 0; i < MAX_PENDING / 2; i++) {
            assertThat(late.get(i).get().service()).isEqualTo("late");
            assertFails(late.get(MAX_PENDING / 2 + i), Reason.BUSY);
            assertFails(gone.get(i), Reason.BUSY);
            assertThat(gone.get(MAX_PENDING / 2 + i)).isNotDone();
        }
    }

    /** A gateway asks for the loop first, and its flows for two services may alternate. */
    @ParameterizedTest
    @ValueSource(ints = {0, 1, 2})
    void idleLinksTakeTurnsForEachService(int questionsForTheLoop) throws Exception {
        List<Endpoint> cores = List.of(start(core()), start(core()));
        List<String> arrivals = new ArrayList<>();
        List<String> services = List.of("a", "b");
        for (int i = 0; i < cores.size(); i++) {
            for (String service : services) {
                String place = service + i;
                cores.get(i).register(service, peer -> true, flow -> {
                    synchronized (arrivals) {
                        arrivals.add(place);
                    }
                    flow.abort(Reason.RESET);
                });
            }
        }
        Endpoint edge = start(
                edge(PathChoice.UDP, cores.get(0).localAddress(), cores.get(1).localAddress()));
        eventually(() -> links(edge).size() == 2);

        for (int round = 0; round < 4; round++) {
            for (String service : services) {
                for (int i = 0; i < questionsForTheLoop; i++) {
                    edge.loopFor(service, null);
                }
                Talk talk = open(edge, service, new byte[1], false);
                assertFails(talk.result, Reason.RESET);
            }
        }

        synchronized (arrivals) {
            assertThat(arrivals).containsExactlyInAnyOrder("a0", "a0", "a1", "a1", "b0", "b0", "b1", "b1");
        }
    }

    private static List<CompletableFuture<Flow>> opens(Endpoint from, String service, int count) {
        return Stream.generate(() -> from.open(service, null, PATIENCE))
                .limit(count)
                .toList();
    }
}
