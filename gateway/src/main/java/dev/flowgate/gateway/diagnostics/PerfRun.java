package dev.flowgate.gateway.diagnostics;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.flowgate.gateway.diagnostics.DiagnosticsRequest.Mode;
import dev.flowgate.transport.flow.Flow;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/** One run of {@code flowgate perf}: parallel flows with the same workload. Call it from the client's thread. */
public final class PerfRun {
    private final DiagnosticsClient client;
    private final Plan plan;
    private final RttHistogram roundTrips = new RttHistogram();
    private final CountDownLatch ended = new CountDownLatch(1);
    private final List<ClientFlow> clientFlows;
    private final long startNs;
    private volatile @Nullable Throwable failure;
    private int succeeded;

    public enum Workload {
        /** Send as fast as possible to the peer. */
        UP,
        /** Receive as fast as possible from the peer. */
        DOWN,
        /** Send one request at a time on each flow, and wait for its echo. */
        REQUESTS
    }

    /**
     * What to measure.
     *
     * @param sizeBytes the size of a request and of its response; used only by {@link Workload#REQUESTS}
     */
    public record Plan(Workload workload, int flows, Duration duration, int sizeBytes) {}

    private PerfRun(DiagnosticsClient client, Plan plan, List<Flow> flows) {
        this.client = client;
        this.plan = plan;
        clientFlows = flows.stream()
                .map(flow -> clientFlow(flow, flow.equals(flows.get(flows.size() - 1))))
                .toList();
        startNs = client.onLoop(this::begin);
    }

    public static PerfRun start(DiagnosticsClient client, Plan plan) throws IOException, InterruptedException {
        List<Flow> flows = new ArrayList<>();
        while (flows.size() < plan.flows()) {
            flows.add(DiagnosticsClient.await(client.open()));
        }
        return new PerfRun(client, plan, flows);
    }

    /** Waits until {@code sinceStart} after the start. Throws if a flow fails earlier. */
    public void awaitTime(Duration sinceStart) throws IOException, InterruptedException {
        hasEndedBy(sinceStart);
    }

    /** Waits until every flow has finished. Throws if one fails, or if the peer has stopped answering. */
    public void awaitEnd() throws IOException, InterruptedException {
        if (!hasEndedBy(plan.duration().plus(client.timeout())) || client.isSuspended()) {
            throw new IOException("the peer has stopped answering");
        }
    }

    /** What the receivers have counted so far, on all flows together. */
    public ByteCount byteCount() {
        return client.onLoop(this::sum);
    }

    /** Ends the flows that still run, and returns the round trips of all requests. */
    public RttHistogram stop() {
        return client.onLoop(() -> {
            clientFlows.forEach(ClientFlow::stop);
            return roundTrips;
        });
    }

    /**
     * Sums the flows' counts, over the time since the first request. No single flow's time would do: flows start one
     * after another, and a receiver that starts late finds bytes already waiting.
     */
    private ByteCount sum() {
        ByteCount sum = ByteCount.NONE;
        for (ClientFlow clientFlow : clientFlows) {
            sum = sum.combinedWith(clientFlow.byteCount(), clientFlow.startNs().orElse(startNs) - startNs);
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

    private ClientFlow clientFlow(Flow flow, boolean last) {
        return switch (plan.workload()) {
            case UP -> new UploadFlow(flow, last);
            case DOWN -> new DownloadFlow(flow, plan.duration());
            case REQUESTS ->
                new EchoFlow(flow, plan.sizeBytes(), plan.duration(), timeNs -> {
                    roundTrips.add(timeNs);
                    return true;
                });
        };
    }

    private long begin() {
        DiagnosticsRequest request = switch (plan.workload()) {
            case UP -> new DiagnosticsRequest(Mode.SINK, plan.duration());
            case DOWN -> client.request(Mode.SOURCE, plan.duration());
            case REQUESTS -> client.request(Mode.ECHO, plan.duration());
        };
        long nowNs = System.nanoTime();
        for (ClientFlow clientFlow : clientFlows) {
            clientFlow.flow.write(request.encode());
            var unused = clientFlow.done.whenComplete((done, thrown) -> onFlowEnded(thrown));
            clientFlow.begin();
        }
        return nowNs;
    }

    private void onFlowEnded(@Nullable Throwable thrown) {
        if (thrown != null && failure == null) {
            failure = thrown;
        }
        if (thrown != null || ++succeeded == clientFlows.size()) {
            ended.countDown();
        }
    }
}
