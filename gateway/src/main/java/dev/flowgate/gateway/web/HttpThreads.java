package dev.flowgate.gateway.web;

import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * The threads that compute large responses. With one for each job, any number of requests takes a bounded share of the
 * processors, and none takes a thread from the pool that health checks run on. Each request queues one task at a time.
 *
 * @param encoder reads and encodes, a chunk at a time, and waits for nothing
 * @param flows asks the event loops about their connections, and waits for them
 */
record HttpThreads(Scheduler encoder, Scheduler flows) implements AutoCloseable {
    static HttpThreads create() {
        return new HttpThreads(
                Schedulers.newSingle("flowgate-http-encoder", true), Schedulers.newSingle("flowgate-http-flows", true));
    }

    @Override
    public void close() {
        encoder.dispose();
        flows.dispose();
    }
}
