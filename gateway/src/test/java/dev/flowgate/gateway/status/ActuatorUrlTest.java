package dev.flowgate.gateway.status;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ActuatorUrlTest {
    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "logging.level.root=info | http://127.0.0.1:7401",
                "server.port=8080 server.address=0.0.0.0 | http://127.0.0.1:8080",
                "server.address=::1 | http://[::1]:7401",
                "server.address=192.0.2.1 management.server.port=9000 management.server.basePath=/m | http://127.0.0.1:9000/m",
                "server.ssl.certificate=a.pem | https://127.0.0.1:7401",
                "server.ssl.certificate=a.pem management.server.port=9000 management.server.ssl.enabled=false | http://127.0.0.1:9000"
            })
    void followsTheFile(String properties, String url) {
        assertThat(ActuatorUrl.of(parse(properties))).isEqualTo(url);
    }

    @ParameterizedTest
    @CsvSource({
        "server.port=-1, turns HTTP off",
        "server.port=0, use --url",
        "management.server.port=-1, turns HTTP off"
    })
    void saysWhyThereIsNone(String properties, String reason) {
        assertThatThrownBy(() -> ActuatorUrl.of(parse(properties))).hasMessageContaining(reason);
    }

    private static Map<String, Object> parse(String properties) {
        return Stream.of(properties.split(" "))
                .map(each -> each.split("="))
                .collect(Collectors.toMap(pair -> pair[0], pair -> pair[1]));
    }
}
