package dev.flowgate.transport.internal.crypto;

/** Encrypts the packets that one side of a link sends, and decrypts those that it receives. For one thread. */
public interface PacketProtection {
    /** Makes the protection from the keys of a handshake. The simulator may supply one that does not encrypt. */
    interface Factory {
        PacketProtection create(TrafficKeys keys);
    }

    /** The protocol's AES-GCM. Keys change every 2^22 packets, well inside their limit (RFC 9001 §6.6). */
    Factory AES_GCM = aesGcm(22);

    /** AES-GCM with a key change every {@code 2^epochBits} packets. Both sides must use the same number. */
    static Factory aesGcm(int epochBits) {
        return keys -> new AesGcmProtection(new PacketSealer(keys, epochBits), new PacketOpener(keys, epochBits));
    }

    /** As {@link PacketSealer#seal}. */
    int seal(long number, byte[] plain, int headerBytes, int length, byte[] out, int outOffset);

    /** As {@link PacketOpener#open}. */
    int open(long number, byte[] datagrams, int offset, int headerBytes, int length, byte[] out);
}
