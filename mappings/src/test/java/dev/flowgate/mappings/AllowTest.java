package dev.flowgate.mappings;

import static dev.flowgate.mappings.ConfigurationFolder.withMappings;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.mappings.model.AllowList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(60)
class AllowTest extends ConfigurationFixture {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            core             | core      | Core
            ship-?           | ship-🚢   | ship-ab
            {a,b{c,d}}-*     | bd-1      | b-1
            dc[^0-4]         | dc7       | dc3
            a[]-]            | a-        | ab
            a,b              | a,b       | a
            a\\*             | a*        | ab
            eu/**            | eu/a/b    | us/a
            """)
    void aPatternMatchesTheWholeName(String pattern, String allowed, String refused) {
        assertThat(AllowList.of(pattern).allows(allowed)).isTrue();
        assertThat(AllowList.of(pattern).allows(refused)).isFalse();
    }

    @Test
    void anExclusionWinsWhereverItStands() {
        AllowList list = AllowList.of("!ship-old*", "ship-*", "ship-older", "! ship-x");

        assertThat(list.allows("ship-new")).isTrue();
        assertThat(list.allows("ship-older")).isFalse();
        assertThat(list.allows("ship-x")).isFalse();
        assertThat(AllowList.of("!a").allows("b")).isFalse();
    }

    @Test
    void noPatternBacktracksForEver() {
        String name = "a".repeat(255);

        assertThat(AllowList.of("*a".repeat(100) + "b").allows(name)).isFalse();
        assertThat(AllowList.of("{a,*,aa}".repeat(500) + "b").allows(name)).isFalse();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ship-[ab                  | close the [ with a ]
            ship-[]                   | close the [ with a ]
            ship-{a,b                 | close the { with a }
            ship-a}                   | a } closes nothing
            ship-[9-0]                | from low to high
            ship-{1..3}               | braces take no range
            {a, b}                    | a space in braces
            [[:digit:]]               | no named classes
            a\\                       | escapes only
            {{{{{{{{{a}}}}}}}}}       | at most 8 deep
            !                         | write one ! and then the name
            !!edge                    | write one ! and then the name
            """)
    void aMalformedPatternIsOneError(String pattern, String advice) {
        assertThat(configFolder.error(allowing("['" + pattern + "', '!edge']")))
                .startsWith("9: allow")
                .contains(advice);
    }

    @Test
    void aMisspeltExclusionIsPointedOut() throws Exception {
        assertThat(configFolder.problems(allowing("['*', '!egde']")))
                .containsExactly("warning core.yaml:9: allow \"!egde\": it matches no peer: did you mean \"edge\"?");
    }

    @Test
    void theGlobsOfOneListAreBoundedAndItsNamesAreNot() throws Exception {
        assertThat(configFolder.error(allowing("[" + "edge*, ".repeat(4000) + "]")))
                .contains("over 16384 characters");
        assertThat(configFolder.problems(allowing("[" + "ship-aurora, ".repeat(4000) + "]")))
                .allMatch(problem -> problem.startsWith("warning"));
    }

    private static String allowing(String list) {
        return withMappings("type: flow-to-tcp, service: a, target: 'h:1', allow: " + list);
    }
}
