package dev.flowgate.gateway.pipe;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.gateway.testing.CountingAccount;
import dev.flowgate.transport.flow.Flow;
import dev.flowgate.transport.flow.Reason;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import org.junit.jupiter.api.Test;

class AbortedFlowTest {
    @Test
    void itsMemoryIsChargedToTheWrappedFlow() {
        CountingAccount account = new CountingAccount();
        Flow flow = (Flow) Proxy.newProxyInstance(
                Flow.class.getClassLoader(), new Class<?>[] {Flow.class}, (proxy, method, arguments) -> account);

        new AbortedFlow(flow, Reason.RESET).memory().charge(1000, 0);

        assertThat(account.usedBytes()).isEqualTo(1000);
    }

    @Test
    void noDefaultMethodHidesTheWrappedFlow() {
        assertThat(AbortedFlow.class.getMethods()).noneMatch(Method::isDefault);
    }
}
