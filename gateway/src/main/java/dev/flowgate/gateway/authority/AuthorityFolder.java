package dev.flowgate.gateway.authority;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.flowgate.transport.network.Authority;
import dev.flowgate.transport.network.Membership;
import dev.flowgate.transport.network.NetworkId;
import dev.flowgate.transport.network.Revocation;
import dev.flowgate.transport.network.Rights;
import dev.flowgate.transport.peer.PublicKey;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An authority's two files: its signing key, and a record with one line for each membership and revocation that it has signed.
 * A line is on the disk before it is given out, so every key that has a membership can be revoked.
 */
public final class AuthorityFolder {
    static final String KEY_FILE = "authority.key";
    static final String RECORD_FILE = "members.txt";

    private static final String RECORD_HEADER =
            "# Flowgate's record of members, version 1. Do not edit it: `flowgate network list` shows it.\n";
    private static final int MAX_KEY_BYTES = 4096;
    private static final int MAX_RECORD_BYTES = 256 << 20;
    private static final Duration LOCK_TIMEOUT = Duration.ofSeconds(60);
    private static final int LOCK_RETRY_MS = 20;

    /** Signs a statement, given all earlier ones. */
    private interface Signer<T> {
        T sign(MemberRecord record) throws AuthorityException;
    }

    private final Path recordFile;
    private final Authority authority;

    private AuthorityFolder(Path folder, Authority authority) {
        this.authority = authority;
        recordFile = folder.resolve(RECORD_FILE);
    }

    /** Makes a new network in a folder that is missing or empty. */
    public static AuthorityFolder create(Path folder) throws AuthorityException {
        Authority authority = Authority.generate();
        try {
            if (Files.exists(folder) && !isEmptyFolder(folder)) {
                throw new AuthorityException(
                        folder + " exists, and an authority is never written over anything: name a new folder");
            }
            Files.createDirectories(folder, permissions(folder, "rwx------"));
            writeNew(folder.resolve(KEY_FILE), authority.toSecretText() + "\n");
            writeNew(folder.resolve(RECORD_FILE), RECORD_HEADER);
        } catch (IOException e) {
            throw new AuthorityException("cannot write " + folder + ": " + describe(e), e);
        }
        return new AuthorityFolder(folder, authority);
    }

    public static AuthorityFolder open(Path folder) throws AuthorityException {
        Path keyFile = folder.resolve(KEY_FILE);
        if (Files.notExists(keyFile) || Files.isRegularFile(folder)) {
            throw new AuthorityException(
                    folder + " is no authority's folder: make one with `flowgate network create " + folder + "`");
        }
        try (InputStream in = Files.newInputStream(keyFile)) {
            return new AuthorityFolder(folder, Authority.parse(new String(in.readNBytes(MAX_KEY_BYTES), US_ASCII)));
        } catch (IOException e) {
            throw new AuthorityException("cannot read " + keyFile + ": " + describe(e), e);
        } catch (IllegalArgumentException e) {
            throw new AuthorityException("cannot use " + keyFile + ": " + e.getMessage(), e);
        }
    }

    public NetworkId network() {
        return authority.network();
    }

    public MemberRecord read() throws AuthorityException {
        try (FileChannel file = FileChannel.open(recordFile, READ)) {
            return parse(completeLines(file));
        } catch (IOException e) {
            throw unusableRecord(e);
        }
    }

    /** Signs and records a membership. It never expires if {@code valid} is null. */
    public Membership add(String name, PublicKey key, Rights rights, @Nullable Duration valid)
            throws AuthorityException, InterruptedException {
        return append(record -> record.signMembership(authority, name, key, rights, valid, Instant.now()));
    }

    public Revocation revoke(String name) throws AuthorityException, InterruptedException {
        return append(record -> record.signRevocation(authority, name, Instant.now()));
    }

    /** Commands may run at the same time, so the record is locked. A last line that a crash cut short was never given out. */
    private <T> T append(Signer<T> signer) throws AuthorityException, InterruptedException {
        try (FileChannel file = FileChannel.open(recordFile, READ, WRITE)) {
            lock(file);
            String text = completeLines(file);
            T signed = signer.sign(parse(text));
            if (!text.contains(signed.toString())) {
                String start = text.isEmpty() || text.endsWith("\n") ? "" : "\n";
                Channels.newOutputStream(file.truncate(text.length()).position(text.length()))
                        .write((start + signed + "\n").getBytes(US_ASCII));
                file.force(true);
            }
            return signed;
        } catch (IOException e) {
            throw unusableRecord(e);
        }
    }

    private void lock(FileChannel file) throws IOException, InterruptedException {
        long startNs = System.nanoTime();
        while (file.tryLock() == null) {
            if (System.nanoTime() - startNs > LOCK_TIMEOUT.toNanos()) {
                throw new IOException("another command has held it for " + LOCK_TIMEOUT.toSeconds() + " s");
            }
            Thread.sleep(LOCK_RETRY_MS);
        }
    }

    /** One character for each byte. The last line counts if it is whole, even if an editor has removed its newline. */
    private static String completeLines(FileChannel file) throws IOException {
        if (file.size() > MAX_RECORD_BYTES) {
            throw new IOException("it has over " + (MAX_RECORD_BYTES >> 20) + " MB");
        }
        String text = new String(Channels.newInputStream(file).readAllBytes(), StandardCharsets.ISO_8859_1);
        int lastLine = text.lastIndexOf('\n') + 1;
        try {
            addLine(new MemberRecord(), text.substring(lastLine));
            return text;
        } catch (IllegalArgumentException cutShort) {
            return text.substring(0, lastLine);
        }
    }

    private MemberRecord parse(String text) throws AuthorityException {
        MemberRecord record = new MemberRecord();
        List<String> lines = text.lines().toList();
        for (int i = 0; i < lines.size(); i++) {
            try {
                NetworkId network = addLine(record, lines.get(i));
                if (network != null && !network.equals(network())) {
                    throw new IllegalArgumentException(
                            "this line is of network " + network + ", and " + KEY_FILE + " is of " + network());
                }
            } catch (IllegalArgumentException e) {
                throw new AuthorityException(recordFile + ":" + (i + 1) + ": " + e.getMessage(), e);
            }
        }
        return record;
    }

    /** Returns the line's network, or null for a comment. Memberships are many, so their signatures are not checked here. */
    private static @Nullable NetworkId addLine(MemberRecord record, String line) {
        if (line.isBlank() || line.startsWith("#")) {
            return null;
        }
        if (line.startsWith("fgr")) {
            Revocation revocation = Revocation.parse(line);
            record.add(revocation);
            return revocation.network();
        }
        Membership membership = Membership.unverified(line);
        record.add(membership);
        return membership.network();
    }

    private AuthorityException unusableRecord(IOException cause) {
        String advice = cause instanceof NoSuchFileException
                ? ". Restore it from a backup: without it, no earlier member can be revoked"
                : "";
        return new AuthorityException("cannot use " + recordFile + ": " + describe(cause) + advice, cause);
    }

    private static void writeNew(Path file, String text) throws IOException {
        try (FileChannel channel = FileChannel.open(file, Set.of(CREATE_NEW, WRITE), permissions(file, "rw-------"))) {
            Channels.newOutputStream(channel).write(text.getBytes(US_ASCII));
            channel.force(true);
        }
    }

    private static boolean isEmptyFolder(Path folder) throws IOException {
        if (!Files.isDirectory(folder)) {
            return false;
        }
        try (Stream<Path> entries = Files.list(folder)) {
            return entries.findAny().isEmpty();
        }
    }

    private static FileAttribute<?>[] permissions(Path path, String mode) {
        return path.getFileSystem().supportedFileAttributeViews().contains("posix")
                ? new FileAttribute<?>[] {PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(mode))}
                : new FileAttribute<?>[0];
    }

    private static String describe(IOException failure) {
        if (failure instanceof AccessDeniedException) {
            return "permission denied";
        }
        return failure instanceof NoSuchFileException ? "it does not exist" : String.valueOf(failure.getMessage());
    }
}
