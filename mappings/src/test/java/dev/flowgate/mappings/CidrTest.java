package dev.flowgate.mappings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.flowgate.mappings.model.Cidr;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CidrTest {
    @ParameterizedTest
    @CsvSource(textBlock = """
            192.0.2.128/25,       192.0.2.128/25, 192.0.2.255,      192.0.2.127
            192.0.2.7,            192.0.2.7/32,   192.0.2.7,        192.0.2.6
            0.0.0.0/0,            0.0.0.0/0,      203.0.113.1,      ::1
            ::/0,                 ::/0,           2001:db8::1,      192.0.2.1
            2001:DB8:0::/33,      2001:db8::/33,  2001:db8:7fff::1, 2001:db8:8000::
            ::1,                  ::1/128,        ::1,              ::2
            ::ffff:10.0.0.0/104,  10.0.0.0/8,     10.9.8.7,         11.0.0.0
            ::ffff:a00:1,         10.0.0.1/32,    10.0.0.1,         10.0.0.2
            """)
    void readsANetwork(String text, String normal, String inside, String outside) throws Exception {
        Cidr network = Cidr.parse(text);

        assertThat(network).hasToString(normal);
        assertThat(network.contains(InetAddress.getByName(inside))).isTrue();
        assertThat(network.contains(InetAddress.getByName(outside))).isFalse();
    }

    @Test
    void aMappedClientCountsAsIpv4() {
        assertThat(Cidr.parse("10.0.0.0/8").contains(NetUtil.getByName("::ffff:10.1.2.3")))
                .isTrue();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            10.1.2.3/16          | write 10.1.0.0/16 for the network, or 10.1.2.3/32 for the one host
            ::ffff:10.1.2.3/104  | write 10.0.0.0/8 for the network
            ::ffff:10.0.0.0/8    | bits set after the first 8
            10.0.0.0/33          | from 0 to 32
            ::/129               | from 0 to 128
            10.0.0/24            | four numbers
            010.0.0.0/8          | leading zeros
            1::2::3              | not an IPv6 address
            localhost            | names are not looked up
            cafe                 | names are not looked up
            10.0.0.0/255.0.0.0   | such as 192.0.2.0/24
            fe80::1%eth0         | such as 192.0.2.0/24
            """)
    void saysWhatToWriteInstead(String text, String advice) {
        assertThatIllegalArgumentException().isThrownBy(() -> Cidr.parse(text)).withMessageContaining(advice);
    }
}
