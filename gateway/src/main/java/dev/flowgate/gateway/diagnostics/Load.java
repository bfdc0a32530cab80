package dev.flowgate.gateway.diagnostics;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.flowgate.gateway.diagnostics.Request.Mode;
import dev.flowgate.transport.flow.Flow;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/** Parallel flows that all do the same for a time. It belongs to its client's thread. */
public final class Load {
    private final Client client;
    private final Plan plan;
    private final Latencies latencies = new Latencies();
    private final CountDownLatch ended = new CountDownLatch(1);
    private final List<Errand> errands;
    private final long startNs;
    private volatile @Nullable Throwable failure;
    private int succeeded;

    public enum Kind {
        /** As many bytes as possible, to the peer. */
        UP,
        /** As many bytes as possible, from the peer. */
        DOWN,
        /** One message at a time on each flow, there and back. */
        REQUESTS
    }

    /**
     * What to measure.
     *
     * @param sizeBytes of a request and of its response; not used by the other kinds
     */
    public record Plan(Kind kind, int flows, Duration duration, int sizeBytes) {}

    private Load(Client client, Plan plan, List<Flow> flows) {
        this.client = client;
        this.plan = plan;
        errands = flows.stream()
                .map(flow -> errand(flow, flow.equals(flows.get(flows.size() - 1))))
                .toList();
        startNs = client.onLoop(this::begin);
    }

    public static Load start(Client client, Plan plan) throws IOException, InterruptedException {
        List<Flow> flows = new ArrayList<>();
        while (flows.size() < plan.flows()) {
            flows.add(Client.await(client.open()));
        }
        return new Load(client, plan, flows);
    }

    /** Waits until that long after the start. Throws if a flow fails before. */
    public void awaitTime(Duration sinceStart) throws IOException, InterruptedException {
        hasEndedBy(sinceStart);
    }

    /** Waits until every flow has run its course. Throws if one fails, or if the peer is silent by then. */
    public void awaitEnd() throws IOException, InterruptedException {
        if (!hasEndedBy(plan.duration().plus(client.timeout())) || client.isSuspended()) {
            throw new IOException("the peer has stopped answering");
        }
    }

    /** What the receivers have counted so far, on all flows together. */
    public Tally tally() {
        return client.onLoop(this::sum);
    }

    /** Ends the flows that still run, and returns the round trips of all requests. */
    public Latencies stop() {
        return client.onLoop(() -> {
            errands.forEach(Errand::stop);
            return latencies;
        });
    }

    /**
     * The time runs from the first request. Flows start one after another, and a receiver that is slow to start finds
     * bytes waiting, so they took longer than any one flow counted.
     */
    private Tally sum() {
        Tally sum = Tally.NONE;
        for (Errand errand : errands) {
            sum = sum.beside(errand.tally(), errand.startNs().orElse(startNs) - startNs);
        }
        return sum;
    }

    private boolean hasEndedBy(Duration sinceStart) throws IOException, InterruptedException {
        boolean inTime = ended.await(startNs + sinceStart.toNanos() - System.nanoTime(), NANOSECONDS);
        Throwable first = failure;
        if (first != null) {
            throw new IOException(first.getMessage(), first);
        }
        return inTime;
    }

    private Errand errand(Flow flow, boolean last) {
        return switch (plan.kind()) {
            case UP -> new Upload(flow, last);
            case DOWN -> new Download(flow, plan.duration());
            case REQUESTS ->
                new Exchanges(flow, plan.sizeBytes(), plan.duration(), timeNs -> {
                    latencies.add(timeNs);
                    return true;
                });
        };
    }

    private long begin() {
        Request request = switch (plan.kind()) {
            case UP -> new Request(Mode.SINK, plan.duration());
            case DOWN -> client.request(Mode.SOURCE, plan.duration());
            case REQUESTS -> client.request(Mode.ECHO, plan.duration());
        };
        long nowNs = System.nanoTime();
        for (Errand errand : errands) {
            errand.flow.write(request.encode());
            var unused = errand.done.whenComplete((done, thrown) -> onErrandEnded(thrown));
            errand.begin();
        }
        return nowNs;
    }

    private void onErrandEnded(@Nullable Throwable thrown) {
        if (thrown != null && failure == null) {
            failure = thrown;
        }
        if (thrown != null || ++succeeded == errands.size()) {
            ended.countDown();
        }
    }
}
