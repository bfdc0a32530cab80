package dev.flowgate.mappings;

import static dev.flowgate.mappings.ConfigurationFolder.HEAD;
import static dev.flowgate.mappings.ConfigurationFolder.including;
import static dev.flowgate.mappings.ConfigurationFolder.offer;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.flowgate.mappings.files.WatchedFiles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.Timeout.ThreadMode;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(value = 60, threadMode = ThreadMode.SEPARATE_THREAD)
class WatchedFilesTest extends ConfigurationFixture {
    private final WatchedFiles watchedFiles = new WatchedFiles();

    @ParameterizedTest
    @ValueSource(strings = {"core.yaml", "core.key", "m/a.yaml", "plain.conf"})
    void seesEachChangeOfContentAndItsUndoing(String name) throws Exception {
        configFolder.write("m/a.yaml", offer("a"));
        configFolder.write("plain.conf", "I2R d a 127.0.0.1 1");
        load(including("m/*.yaml", "plain.conf"));
        Path file = configFolder.folder.resolve(name);
        String content = Files.readString(file);
        FileTime time = Files.getLastModifiedTime(file);
        List<String> digests = new ArrayList<>(List.of(watchedFiles.digestAsRead()));

        Files.setLastModifiedTime(configFolder.write(name, "#" + content.substring(1)), time);
        digests.add(watchedFiles.digestNow());
        configFolder.write(name, "");
        digests.add(watchedFiles.digestNow());
        Files.delete(file);
        digests.add(watchedFiles.digestNow());
        configFolder.write(name, content);

        assertThat(digests).doesNotHaveDuplicates();
        assertUnchanged();
    }

    @Test
    void seesAFileThatNewlyMatchesWhileItGrowsAndNoOther() throws Exception {
        load(including("m/**/*.yaml"));
        configFolder.write("m/notes.txt", "");
        configFolder.write("m/.a.yaml", "");
        assertUnchanged();

        configFolder.write("m/new/a.yaml", "- {type");
        String halfWritten = watchedFiles.digestNow();
        configFolder.write("m/new/a.yaml", offer("a"));
        WatchedFiles next = new WatchedFiles();
        configFolder.loader.load(configFolder.file, next);

        assertThat(List.of(watchedFiles.digestAsRead(), halfWritten, watchedFiles.digestNow()))
                .doesNotHaveDuplicates()
                .endsWith(next.digestAsRead());
    }

    @Test
    void seesAConfigMapsSwapIfTheContentDiffers() throws Exception {
        swapTo("..1", offer("a"));
        configFolder.link("a.yaml", "..data/a.yaml");
        load(including("**/*.yaml"));

        swapTo("..2", offer("a"));
        assertUnchanged();
        swapTo("..3", offer("b"));
        assertChanged();
    }

    @Test
    void seesALinkBecomeACopy() throws Exception {
        configFolder.write("a.yaml", offer("a"));
        Path link = configFolder.link("b.yaml", "a.yaml");
        load(including("?.yaml"));

        Files.delete(link);
        configFolder.write("b.yaml", offer("a"));
        assertChanged();
    }

    @ParameterizedTest
    @ValueSource(strings = {"core.yaml", "core.key", "a.yaml"})
    void aFailedLoadWatchesTheMissingFile(String name) throws Exception {
        configFolder.write("core.yaml", including("a.yaml"));
        configFolder.write("a.yaml", offer("a"));
        Path away = Files.move(configFolder.folder.resolve(name), configFolder.folder.resolve("away"));

        assertThatThrownBy(() -> configFolder.loader.load(configFolder.file, watchedFiles))
                .hasMessageContaining("does not exist");
        assertUnchanged();
        Files.move(away, configFolder.folder.resolve(name));
        assertChanged();
    }

    @Test
    @DisabledOnOs(OS.WINDOWS)
    void aFifoIsNeverOpened() throws Exception {
        load(HEAD + "  include: '*.conf'");
        assertThat(new ProcessBuilder("mkfifo", configFolder.folder + "/a.conf")
                        .start()
                        .waitFor())
                .isZero();

        assertChanged();
        assertThatThrownBy(() -> configFolder.loader.load(configFolder.file))
                .hasMessageEndingWith("a.conf is not a regular file");
    }

    private void load(String text) throws Exception {
        configFolder.loader.load(configFolder.write("core.yaml", text), watchedFiles);
        assertUnchanged();
    }

    private void swapTo(String version, String content) throws Exception {
        configFolder.write(version + "/a.yaml", content);
        Files.move(configFolder.link("..data_tmp", version), configFolder.folder.resolve("..data"), ATOMIC_MOVE);
    }

    private void assertUnchanged() {
        assertThat(watchedFiles.digestNow()).isEqualTo(watchedFiles.digestAsRead());
    }

    private void assertChanged() {
        assertThat(watchedFiles.digestNow()).isNotEqualTo(watchedFiles.digestAsRead());
    }
}
