package dev.flowgate.mappings;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Gives each test a fresh {@link ConfigurationFolder}. */
abstract class ConfigurationFixture {
    ConfigurationFolder configFolder;

    @BeforeEach
    void createFolder(@TempDir Path folder) throws IOException {
        configFolder = new ConfigurationFolder(folder);
    }
}
