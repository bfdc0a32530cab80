package dev.flowgate.gateway.cli;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.flowgate.mappings.ConfigurationLoader;
import dev.flowgate.mappings.files.KeyFile;
import dev.flowgate.mappings.model.Configuration;
import dev.flowgate.mappings.problem.ConfigurationException;
import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.peer.PrivateKey;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;

/** Reads and writes the files that a user names on the command line: configurations and keys. */
final class UserFiles {
    private UserFiles() {}

    static Configuration readConfiguration(Path file) throws ConfigurationException {
        return loader().load(file);
    }

    static ConfigurationLoader loader() {
        return new ConfigurationLoader(CongestionControl::new, System::getenv);
    }

    static PrivateKey readKey(Path file) throws UnusableFileException {
        try {
            return PrivateKey.parse(KeyFile.read(file));
        } catch (IOException e) {
            throw new UnusableFileException(String.valueOf(e.getMessage()), e);
        }
    }

    /** Writes a complete key file or none. The file is readable only by its owner from the moment it is created. */
    static void writeKey(Path file, PrivateKey key) throws UnusableFileException, IOException {
        FileChannel channel = create(file);
        try (channel) {
            Channels.newOutputStream(channel).write((key.toBase64() + "\n").getBytes(US_ASCII));
            channel.force(true);
        } catch (IOException e) {
            Files.deleteIfExists(file);
            throw new IOException("cannot write " + file + ": " + e.getMessage(), e);
        }
    }

    private static FileChannel create(Path file) throws UnusableFileException, IOException {
        FileAttribute<?>[] ownerOnly =
                file.getFileSystem().supportedFileAttributeViews().contains("posix")
                        ? new FileAttribute<?>[] {
                            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------"))
                        }
                        : new FileAttribute<?>[0];
        try {
            return FileChannel.open(file, Set.of(CREATE_NEW, WRITE), ownerOnly);
        } catch (FileAlreadyExistsException e) {
            throw new UnusableFileException(
                    file + " exists, and a key is never written over a file: name a new one", e);
        } catch (NoSuchFileException e) {
            throw new UnusableFileException("cannot write " + file + ": its folder does not exist", e);
        } catch (AccessDeniedException e) {
            throw new UnusableFileException("cannot write " + file + ": permission denied", e);
        }
    }
}
