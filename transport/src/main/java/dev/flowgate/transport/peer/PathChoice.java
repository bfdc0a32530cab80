package dev.flowgate.transport.peer;

/** The transport protocols that may carry a link's packets. */
public enum PathChoice {
    /** UDP while it works, else TCP. */
    AUTO,
    /** UDP only. */
    UDP,
    /** TCP only. */
    TCP;

    /** Whether a path may be used: one over TCP if {@code overTcp} is set, and otherwise one over UDP. */
    public boolean allows(boolean overTcp) {
        return this != (overTcp ? UDP : TCP);
    }
}
