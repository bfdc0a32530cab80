package dev.flowgate.transport.flow;

/** The class in which a flow's data waits for its link. A class sends only while all above it have nothing to send. */
public enum Priority {
    HIGH,
    NORMAL,
    LOW
}
