package dev.flowgate.transport.congestion;

/** A sent packet, as a {@link CongestionController} sees it. Its values are those of the time when it was sent. */
public interface PacketView {
    /** Its packet number. Numbers rise and never repeat. */
    long number();

    int bytes();

    long sentNs();

    /** The bytes in flight just after it was sent, including its own. */
    long inFlightBytes();

    /**
     * Whether the link ran out of data to send in the round trip before this packet. If so, its delivery says little
     * about how much more the path could carry.
     */
    boolean isAppLimited();

    /** {@link PathView#deliveredBytes} when it was sent. */
    long deliveredBytes();

    /**
     * When the last of the {@link #deliveredBytes} was acknowledged, or when sending resumed after idle if that is
     * later.
     */
    long deliveredNs();

    /** When the last of the {@link #deliveredBytes} was sent, or when sending resumed after idle if that is later. */
    long deliveredSentNs();
}
