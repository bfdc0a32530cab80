package dev.flowgate.transport.internal.flows;

import dev.flowgate.transport.flow.Flow;

/** A flow that can tell a refusal from any other abort. */
public interface RefusableFlow extends Flow {
    /** Whether the peer has aborted it in a way that proves that its service read nothing. Then it can be opened again. */
    boolean isRefused();
}
