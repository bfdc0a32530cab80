package dev.flowgate.transport.internal.link;

/** A part of the core that acts when a deadline passes, or when it asks to be polled. */
public interface Pollable {
    /** Does all that is due, and returns when to be polled next. Being polled early does no harm. */
    long poll(long nowNs);
}
