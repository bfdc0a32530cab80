package dev.flowgate.transport.internal.crypto;

/** The call that one side of a handshake takes next. */
enum HandshakeStep {
    WRITE,
    READ,
    SPLIT,
    DONE;

    void expect(HandshakeStep call) {
        if (this != call) {
            throw new IllegalStateException(call + " is out of turn: the handshake is at " + this);
        }
    }
}
