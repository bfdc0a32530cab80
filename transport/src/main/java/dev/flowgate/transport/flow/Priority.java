package dev.flowgate.transport.flow;

/** A flow's scheduling class on its link. A class sends only while all higher classes have nothing to send. */
public enum Priority {
    HIGH,
    NORMAL,
    LOW
}
