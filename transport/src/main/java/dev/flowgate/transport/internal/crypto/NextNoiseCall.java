package dev.flowgate.transport.internal.crypto;

/** The method that one side of a handshake must call next. */
enum NextNoiseCall {
    WRITE,
    READ,
    SPLIT,
    DONE;

    void expect(NextNoiseCall call) {
        if (this != call) {
            throw new IllegalStateException(call + " is out of turn: the handshake is at " + this);
        }
    }
}
