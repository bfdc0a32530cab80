package dev.flowgate.page;

import java.io.IOException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.TestInstance;

/** A browser for each class, and a mock without peers or mappings for each test. */
@Tag("tools")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class MockGatewayFixture {
    Browser page;
    MockGateway gateway;

    @BeforeAll
    void startBrowser() {
        page = new Browser();
    }

    @AfterAll
    void stopBrowser() {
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
