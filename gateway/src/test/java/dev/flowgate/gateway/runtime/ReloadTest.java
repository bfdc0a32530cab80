package dev.flowgate.gateway.runtime;

import static dev.flowgate.gateway.testing.Sockets.freeAddress;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.flowgate.gateway.connections.FailureReason;
import dev.flowgate.mappings.model.Address;
import dev.flowgate.transport.peer.PrivateKey;
import java.io.IOException;
import java.net.ConnectException;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Changes to the files of running gateways, under an open connection. */
class ReloadTest extends TwoGatewaysFixture {
    private final Address second = freeAddress();
    private Call open;

    @BeforeEach
    void connect() throws Exception {
        start(use("main", entry), offer("main", target));
        open = call(entry);
    }

    @Test
    void unchangedFilesAreLeftAlone() throws IOException {
        edge.write();

        assertThat(edge.poll().applied()).isZero();
        edge.reloader.request();
        assertThat(edge.poll().applied()).isEqualTo(1);
        open.assertCarries();
    }

    @Test
    void mappingsComeAndGo() throws IOException {
        edge.mappings.set(0, use("other", second));
        core.mappings.add(offer("other", target));
        edge.reload();
        core.reload();

        call(second);
        assertIsClosed(entry);
        open.assertCarries();
    }

    @Test
    void aNewTargetGetsOnlyNewConnections() throws IOException {
        listener = sockets.listen(second);
        core.mappings.set(0, offer("main", second));
        core.reload();

        call(entry);
        open.assertCarries();
    }

    @Test
    void aPortMovesToAnotherServiceOrAddress() throws IOException {
        core.mappings.add(offer("other", target));
        core.reload();
        edge.mappings.set(0, use("other", new Address("localhost", entry.port())));
        edge.reload();

        call(entry);
        assertThat(core.gateway.proxies().get(1).connections().count()).isEqualTo(1);
        open.assertCarries();
    }

    @Test
    void aLowerLimitCountsTheConnectionsThatAreOpen() throws IOException {
        edge.mappings.set(0, use("main", entry, "max-connections: 1"));
        edge.reload();

        assertThat(sockets.isTurnedAway(entry)).isTrue();
        open.assertCarries();
    }

    @Test
    void removingAPeerCutsItsFlowsAndAddingItBringsItBack() throws IOException {
        String peer = core.peers.remove(0);
        core.reload();
        open.assertIsReset();

        core.peers.add(peer);
        core.reload();
        call(entry);
    }

    @Test
    void removingAnAllowEntryCutsOnlyWhatItCovered() throws IOException {
        edge.mappings.add(use("other", second));
        core.mappings.add(offer("other", target));
        edge.reload();
        core.reload();
        Call other = call(second);

        core.mappings.set(0, offer("main", target).replace("allow: edge", "allow: ['*', '!edge']"));
        core.reload();

        open.assertIsReset();
        other.assertCarries();
        eventually(() ->
                assertThat(core.connections().failures(FailureReason.REVOKED)).isEqualTo(1));
    }

    @Test
    void removingAnOfferCutsItsFlows() throws IOException {
        core.mappings.clear();
        core.reload();

        open.assertIsReset();
    }

    @Test
    void aNarrowerAllowFromCutsTheClientsOutsideIt() throws IOException {
        edge.mappings.set(0, use("main", entry, "allow-from: 127.0.0.0/8"));
        edge.reload();
        open.assertCarries();

        edge.mappings.set(0, use("main", entry, "allow-from: 192.0.2.0/24"));
        edge.reload();
        open.assertIsReset();
        assertThat(sockets.isTurnedAway(entry)).isTrue();
    }

    @Test
    void allowFromStillJudgesTheClientsOfAListenerThatHasMoved() throws IOException {
        edge.mappings.set(0, use("main", second));
        edge.reload();
        open.assertCarries();

        edge.mappings.set(0, use("main", second, "allow-from: 192.0.2.0/24"));
        edge.reload();
        open.assertIsReset();
    }

    @Test
    void aKeyIsRotatedWithoutCuttingAnything() throws IOException {
        core.peers.set(
                0,
                "{name: edge, public-key: ['%s', '%s']}"
                        .formatted(edge.key.publicKey(), PrivateKey.generate().publicKey()));
        core.reload();

        open.assertCarries();
    }

    @Test
    void theListenersOwnKeyIsChangedWithoutARestart() throws IOException {
        PrivateKey next = PrivateKey.generate();
        Files.writeString(folder.resolve("next.key"), next.toBase64());
        core.keyFile = "[next.key, core.key]";
        core.reload();
        open.assertCarries();
        assertThat(core.gateway.publicKeys()).containsExactly(next.publicKey(), core.key.publicKey());

        edge.peers.set(0, "{name: core, public-key: '%s', address: '%s'}".formatted(next.publicKey(), link));
        edge.reload();
        open.assertIsReset();
        Call withNewKey = call(entry);

        core.keyFile = "next.key";
        assertThat(core.reload().needsRestart()).isEmpty();
        withNewKey.assertCarries();
    }

    @Test
    void aNewKeyInTheSameFileEndsTheOldKeysLinkAndDialsAgain() throws IOException {
        PrivateKey first = edge.key;
        edge.key = PrivateKey.generate();
        core.peers.set(0, "{name: edge, public-key: ['%s', '%s']}".formatted(first.publicKey(), edge.key.publicKey()));
        core.reload();
        edge.reload();

        open.assertIsReset();
        call(entry);
        assertThat(edge.gateway.publicKey()).isEqualTo(edge.key.publicKey());
    }

    @Test
    void aBadFileChangesNothingUntilItIsMended() throws IOException {
        Files.writeString(edge.file, edge.text() + "  open-timeuot: 3s\n");
        assertThat(edge.poll().error()).contains("open-timeuot");
        Files.delete(edge.file);
        assertThat(edge.poll().error()).contains("edge.yaml");
        assertThat(edge.poll().failed()).as("each state counts once").isEqualTo(2);
        call(entry);

        edge.reload();
        open.assertCarries();
    }

    @Test
    void aFileThatIsStillBeingWrittenIsNotTaken() throws IOException {
        String whole = core.text();
        for (int length = whole.indexOf("  peers"); length < whole.length(); length++) {
            Files.writeString(core.file, whole.substring(0, length));
            for (int poll = 0; poll < ConfigurationReloader.STABLE_POLLS; poll++) {
                core.reloader.poll(core.gateway);
            }
        }
        core.write();

        assertThat(core.poll())
                .extracting(ReloadStatus::applied, ReloadStatus::failed)
                .containsOnly(0L);
        open.assertCarries();
    }

    @Test
    void aPortInUseLeavesTheOldConfigurationWhole() throws IOException {
        ServerSocket squatter = sockets.listen(second);
        Address third = freeAddress();
        edge.peers.clear();
        edge.mappings.set(0, use("main", third));
        edge.mappings.add(use("other", second));
        edge.write();

        assertThat(edge.poll().error()).contains("service other", second.toString());
        assertIsClosed(third);
        call(entry);
        open.assertCarries();

        squatter.close();
        edge.reloader.request();
        assertThat(edge.poll().error()).isNull();
        open.assertIsReset();
    }

    @Test
    void aSwappedLinkIsNoticedThoughNoTimeStampChanges() throws IOException {
        Path before = Files.createDirectory(folder.resolve("before")).resolve("extra.yaml");
        Path after = Files.createDirectory(folder.resolve("after")).resolve("extra.yaml");
        Files.writeString(before, "flowgate: {mappings: []}");
        Files.writeString(after, "flowgate: {mappings: [" + use("main", second) + "]}");
        Files.setLastModifiedTime(after, Files.getLastModifiedTime(before));
        Files.createSymbolicLink(folder.resolve("..data"), Path.of("before"));
        Files.createSymbolicLink(folder.resolve("extra.yaml"), Path.of("..data/extra.yaml"));
        edge.settings.add("include: extra*.yaml");
        edge.reload();

        Path next = Files.createSymbolicLink(folder.resolve("..next"), Path.of("after"));
        Files.move(next, folder.resolve("..data"), StandardCopyOption.ATOMIC_MOVE);

        assertThat(edge.poll().applied()).isEqualTo(2);
        call(second);
    }

    @Test
    void whatNeedsARestartIsNamedAndTheRestIsTaken() throws IOException {

        edge.settings.add("memory-budget: 64MB");
        edge.mappings.add(use("main", second));

        assertThat(edge.reload().needsRestart()).containsExactly("memory-budget");
        call(second);

        edge.settings.clear();
        assertThat(edge.reload().needsRestart()).isEmpty();
    }

    private void assertIsClosed(Address address) {
        assertThatExceptionOfType(ConnectException.class).isThrownBy(() -> sockets.connect(address));
    }
}
