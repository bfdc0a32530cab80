package dev.flowgate.mappings;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Gives each test a fresh {@link ConfigurationFolder}. */
abstract class ConfigurationFixture {
    ConfigurationFolder site;

    @BeforeEach
    void makeSite(@TempDir Path folder) throws IOException {
        site = new ConfigurationFolder(folder);
    }
}
