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
    private final WatchedFiles sources = new WatchedFiles();

    @ParameterizedTest
    @ValueSource(strings = {"core.yaml", "core.key", "m/a.yaml", "plain.conf"})
    void seesEachChangeOfContentAndItsUndoing(String name) throws Exception {
        site.write("m/a.yaml", offer("a"));
        site.write("plain.conf", "I2R d a 127.0.0.1 1");
        load(including("m/*.yaml", "plain.conf"));
        Path file = site.folder.resolve(name);
        String content = Files.readString(file);
        FileTime time = Files.getLastModifiedTime(file);
        List<String> digests = new ArrayList<>(List.of(sources.digestAsRead()));

        Files.setLastModifiedTime(site.write(name, "#" + content.substring(1)), time);
        digests.add(sources.digestNow());
        site.write(name, "");
        digests.add(sources.digestNow());
        Files.delete(file);
        digests.add(sources.digestNow());
        site.write(name, content);

        assertThat(digests).doesNotHaveDuplicates();
        assertUnchanged();
    }

    @Test
    void seesAFileThatNewlyMatchesWhileItGrowsAndNoOther() throws Exception {
        load(including("m/**/*.yaml"));
        site.write("m/notes.txt", "");
        site.write("m/.a.yaml", "");
        assertUnchanged();

        site.write("m/new/a.yaml", "- {type");
        String halfWritten = sources.digestNow();
        site.write("m/new/a.yaml", offer("a"));
        WatchedFiles next = new WatchedFiles();
        site.loader.load(site.file, next);

        assertThat(List.of(sources.digestAsRead(), halfWritten, sources.digestNow()))
                .doesNotHaveDuplicates()
                .endsWith(next.digestAsRead());
    }

    @Test
    void seesAConfigMapsSwapIfTheContentDiffers() throws Exception {
        swapTo("..1", offer("a"));
        site.link("a.yaml", "..data/a.yaml");
        load(including("**/*.yaml"));

        swapTo("..2", offer("a"));
        assertUnchanged();
        swapTo("..3", offer("b"));
        assertChanged();
    }

    @Test
    void seesALinkBecomeACopy() throws Exception {
        site.write("a.yaml", offer("a"));
        Path link = site.link("b.yaml", "a.yaml");
        load(including("?.yaml"));

        Files.delete(link);
        site.write("b.yaml", offer("a"));
        assertChanged();
    }

    @ParameterizedTest
    @ValueSource(strings = {"core.yaml", "core.key", "a.yaml"})
    void aFailedLoadWaitsForWhatWasMissing(String name) throws Exception {
        site.write("core.yaml", including("a.yaml"));
        site.write("a.yaml", offer("a"));
        Path away = Files.move(site.folder.resolve(name), site.folder.resolve("away"));

        assertThatThrownBy(() -> site.loader.load(site.file, sources)).hasMessageContaining("does not exist");
        assertUnchanged();
        Files.move(away, site.folder.resolve(name));
        assertChanged();
    }

    @Test
    @DisabledOnOs(OS.WINDOWS)
    void aFifoIsNeverOpened() throws Exception {
        load(HEAD + "  include: '*.conf'");
        assertThat(new ProcessBuilder("mkfifo", site.folder + "/a.conf").start().waitFor())
                .isZero();

        assertChanged();
        assertThatThrownBy(() -> site.loader.load(site.file)).hasMessageEndingWith("a.conf is not a regular file");
    }

    private void load(String text) throws Exception {
        site.loader.load(site.write("core.yaml", text), sources);
        assertUnchanged();
    }

    private void swapTo(String version, String content) throws Exception {
        site.write(version + "/a.yaml", content);
        Files.move(site.link("..data_tmp", version), site.folder.resolve("..data"), ATOMIC_MOVE);
    }

    private void assertUnchanged() {
        assertThat(sources.digestNow()).isEqualTo(sources.digestAsRead());
    }

    private void assertChanged() {
        assertThat(sources.digestNow()).isNotEqualTo(sources.digestAsRead());
    }
}
