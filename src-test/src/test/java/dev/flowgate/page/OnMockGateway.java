package dev.flowgate.page;

import java.io.IOException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;

/** A browser for each class, and a mock without peers or mappings for each test. */
@Tag("tools")
abstract class OnMockGateway {
    static Browser page;
    MockGateway gateway;

    @BeforeAll
    static void startBrowser() {
        page = new Browser();
    }

    @AfterAll
    static void stopBrowser() {
        if (page != null) {
            page.close();
        }
    }

    @BeforeEach
    void startGateway() throws IOException {
        gateway = new MockGateway();
    }

    @AfterEach
    void stopGateway() {
        try {
            page.leave();
        } finally {
            gateway.close();
        }
    }

    void open() {
        page.open(gateway.url());
        page.awaitText("#freshness", "Live");
    }
}
