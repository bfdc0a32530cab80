package dev.flowgate.transport.peer;

/** What may carry a link's packets. */
public enum PathChoice {
    /** UDP while it works, else TCP. */
    AUTO,
    /** UDP only. */
    UDP,
    /** TCP only. */
    TCP;

    /** Whether a path over TCP, or else over UDP, may be used. */
    public boolean allows(boolean overTcp) {
        return this != (overTcp ? UDP : TCP);
    }
}
