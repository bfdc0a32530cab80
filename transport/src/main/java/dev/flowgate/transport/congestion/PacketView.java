package dev.flowgate.transport.congestion;

/** A sent packet, as a {@link CongestionController} sees it. The object is reused: do not keep it. */
public interface PacketView {
    /** Its packet number. Numbers rise and never repeat. */
    long number();

    int bytes();

    long sentNs();

    /** Bytes in flight just after it left, itself included. */
    long inFlightBytes();

    /**
     * Whether the link had run out of things to send within the round trip before it left, so that its fate says
     * little about what more the path could carry.
     */
    boolean isAppLimited();

    /** {@link PathView#deliveredBytes} when it left. */
    long deliveredBytes();

    /** When the last of those bytes was acknowledged, or when the link last left idle if that is later. */
    long deliveredNs();

    /** When the packet with the last of those bytes was sent, or when the link last left idle if that is later. */
    long deliveredSentNs();
}
