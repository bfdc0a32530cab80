package dev.flowgate.mappings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.flowgate.mappings.model.Address;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AddressTest {
    @ParameterizedTest
    @CsvSource(textBlock = """
            192.0.2.1:1,              192.0.2.1:1
            DB.Example.org.:65535,    db.example.org.:65535
            compose_db_1:5432,        compose_db_1:5432
            bücher.example:80,        xn--bcher-kva.example:80
            [2001:DB8:0:0:0:0:0:1]:1, [2001:db8::1]:1
            [fe80::1%eth0]:1,         [fe80::1%eth0]:1
            """)
    void isNormalized(String written, String normal) {
        assertThat(Address.parse(written)).hasToString(normal).isEqualTo(Address.parse(normal));
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            host,            both host and port
            :80,             both host and port
            [::1],           both host and port
            host:,           a port is
            host:0,          a port is
            host:65536,      a port is
            host:+80,        a port is
            ::1:80,          in brackets
            [host]:80,       in brackets
            [1::2::3]:80,    not an IPv6 address
            [[::1]]:80,      not an IPv6 address
            [fe80::1%]:80,   not an IPv6 address
            256.0.0.1:80,    four numbers
            10.1:80,         four numbers
            010.0.0.1:80,    leading zeros
            a..b:80,         a host name
            a b:80,          a host name
            -a:80,           a host name
            tcp://host:80,   not a URL
            """)
    void saysWhatIsWrong(String written, String advice) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Address.parse(written))
                .withMessageContaining(advice);
    }
}
