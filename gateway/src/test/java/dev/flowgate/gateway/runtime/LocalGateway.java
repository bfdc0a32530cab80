package dev.flowgate.gateway.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.connections.MappingConnections;
import dev.flowgate.mappings.ConfigurationLoader;
import dev.flowgate.transport.congestion.CongestionControl;
import dev.flowgate.transport.peer.PrivateKey;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** One gateway in this process, with its file. The test does its polling. */
final class LocalGateway implements AutoCloseable {
    final Path file;
    final List<String> settings = new ArrayList<>();
    final List<String> peers = new ArrayList<>();
    final List<String> mappings = new ArrayList<>();
    final ConfigurationReloader reloader;
    PrivateKey key = PrivateKey.generate();
    String keyFile;
    Gateway gateway;

    private final String name;

    LocalGateway(Path folder, String name) {
        this.name = name;
        this.keyFile = name + ".key";
        this.file = folder.resolve(name + ".yaml");
        this.reloader =
                new ConfigurationReloader(new ConfigurationLoader(CongestionControl::new, variable -> null), file);
    }

    String text() {
        return "flowgate:\n  name: %s\n  key-file: %s\n%s  peers: %s\n  mappings: %s\n"
                .formatted(name, keyFile, String.join("\n", settings).indent(2), peers, mappings);
    }

    void write() throws IOException {
        Files.writeString(file.resolveSibling(name + ".key"), key.toBase64());
        Files.writeString(file, text());
    }

    void start() throws Exception {
        write();
        gateway = Gateway.start(reloader.loadFirst());
    }

    /** Polls for as long as a change needs. */
    ReloadStatus poll() {
        for (int n = 0; n <= ConfigurationReloader.STABLE_POLLS; n++) {
            reloader.poll(gateway);
        }
        return reloader.status();
    }

    /** Saves the file, which the gateway must take. */
    ReloadStatus reload() throws IOException {
        long before = reloader.status().applied();
        write();
        assertThat(poll().error()).isNull();
        assertThat(reloader.status().applied()).isEqualTo(before + 1);
        return reloader.status();
    }

    /** Of the first mapping. */
    MappingConnections connections() {
        return gateway.proxies().get(0).connections();
    }

    @Override
    public void close() {
        if (gateway != null) {
            gateway.close();
        }
    }
}
