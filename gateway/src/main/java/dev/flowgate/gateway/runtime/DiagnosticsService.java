package dev.flowgate.gateway.runtime;

import dev.flowgate.gateway.diagnostics.DiagnosticsResponder;
import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.model.Settings;
import dev.flowgate.transport.Endpoint;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.Reason;
import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;

/** Offers the service behind {@code flowgate ping} and {@code flowgate perf}, to the peers that are allowed it. */
final class DiagnosticsService {
    private final Endpoint endpoint;

    /** A weak set: a flow that has ended is removed by garbage collection. */
    private final Set<Flow> flows = Collections.newSetFromMap(new WeakHashMap<>());

    private volatile AllowList allow = AllowList.of();

    DiagnosticsService(Endpoint endpoint) {
        this.endpoint = endpoint;
    }

    /** Aborts the flows of peers that are no longer allowed. An empty list withdraws the service. */
    synchronized void setAllow(AllowList newAllow) {
        allow = newAllow;
        if (newAllow.patterns().isEmpty()) {
            endpoint.unregister(Settings.DIAGNOSTICS_SERVICE);
        } else {
            endpoint.register(Settings.DIAGNOSTICS_SERVICE, newAllow::allows, this::serve);
        }
        flows.forEach(this::abortUnlessAllowed);
    }

    private void serve(Flow flow) {
        synchronized (this) {
            flows.add(flow);
        }
        DiagnosticsResponder.serve(flow);
        abortUnlessAllowed(flow);
    }

    private void abortUnlessAllowed(Flow flow) {
        if (!allow.allows(flow.peer())) {
            flow.loop().execute(() -> flow.abort(Reason.NOT_ALLOWED));
        }
    }
}
