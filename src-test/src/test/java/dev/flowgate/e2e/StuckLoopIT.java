package dev.flowgate.e2e;

import static dev.flowgate.harness.ChildProcess.await;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.jdi.Bootstrap;
import com.sun.jdi.ThreadReference;
import com.sun.jdi.VirtualMachine;
import com.sun.jdi.connect.AttachingConnector;
import dev.flowgate.gateway.testing.Sockets;
import dev.flowgate.harness.Http;
import dev.flowgate.mappings.model.Address;
import java.nio.file.Path;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Liveness of a gateway while a debugger suspends one of its event loops. */
@Order(2)
class StuckLoopIT {
    @Test
    void livenessFailsUntilTheLoopRunsAgain(@TempDir Path folder) throws Exception {
        Address debugger = Sockets.freeAddress();
        try (GatewayProcess gateway = new GatewayProcess(folder, "core")) {
            gateway.start(
                            "env",
                            "JDK_JAVA_OPTIONS=-agentlib:jdwp=transport=dt_socket,server=y,suspend=n,address="
                                    + debugger)
                    .awaitReady();
            String liveness = gateway.url("/actuator/health/liveness");
            assertThat(Http.get(liveness).statusCode()).isEqualTo(200);
            ThreadReference loop = attach(debugger).allThreads().stream()
                    .filter(thread -> thread.name().matches("flowgate-[0-9]+-1"))
                    .findFirst()
                    .orElseThrow();

            loop.suspend();
            await().until(() -> Http.get(liveness).statusCode() == 503);
            assertThat(gateway.status().get("stuckLoops").asInt()).isEqualTo(1);
            gateway.process().awaitOutput("event loop " + loop.name() + " has been stuck");

            loop.resume();
            await().until(() -> Http.get(liveness).statusCode() == 200);
        }
    }

    private static VirtualMachine attach(Address address) throws Exception {
        AttachingConnector connector = Bootstrap.virtualMachineManager().attachingConnectors().stream()
                .filter(each -> each.name().equals("com.sun.jdi.SocketAttach"))
                .findFirst()
                .orElseThrow();
        var arguments = connector.defaultArguments();
        arguments.get("hostname").setValue(address.host());
        arguments.get("port").setValue(String.valueOf(address.port()));
        return connector.attach(arguments);
    }
}
