package dev.flowgate.gateway.web;

import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * The threads that compute large responses. There is one for each job, so any number of requests uses a bounded share
 * of the CPU, and none occupies the pool that health checks run on. Each request queues one task at a time.
 *
 * @param encoder reads and encodes responses one chunk at a time, and never blocks
 * @param flows collects the connections' status from the event loops, and blocks for them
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
