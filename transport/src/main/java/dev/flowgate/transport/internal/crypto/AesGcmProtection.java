package dev.flowgate.transport.internal.crypto;

/** The packet protection of the protocol: AES-GCM, with separate keys for each direction. */
record AesGcmProtection(PacketSealer sealer, PacketOpener opener) implements PacketProtection {
    @Override
    public int seal(long number, byte[] plain, int headerBytes, int length, byte[] out, int outOffset) {
        return sealer.seal(number, plain, headerBytes, length, out, outOffset);
    }

    @Override
    public int open(long number, byte[] datagrams, int offset, int headerBytes, int length, byte[] out) {
        return opener.open(number, datagrams, offset, headerBytes, length, out);
    }
}
