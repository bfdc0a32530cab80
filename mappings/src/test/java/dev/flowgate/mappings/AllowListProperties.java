package dev.flowgate.mappings;

import static org.assertj.core.api.Assertions.assertThat;

import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;

class AllowListProperties {
    @Property(seed = "7400")
    void aGlobMatchesAsItsRegularExpressionDoes(
            @ForAll @Chars({'a', 'b', '.', '*', '?'}) @StringLength(max = 6) String glob,
            @ForAll @Chars({'a', 'b', '.'}) @StringLength(max = 6) String name) {
        String regex = glob.replace(".", "\\.").replace("?", ".").replace("*", ".*");

        assertThat(AllowList.of(glob).allows(name)).isEqualTo(name.matches(regex));
    }

    @Example
    void anyPatternAllowsAndCaseCounts() {
        AllowList list = AllowList.of("core", "ship-?");

        assertThat(list.allows("core")).isTrue();
        assertThat(list.allows("ship-🚢")).isTrue();
        assertThat(list.allows("Core")).isFalse();
    }

    @Example
    void manyStarsDoNotBacktrackForEver() {
        assertThat(AllowList.of("*a".repeat(100) + "b").allows("a".repeat(255))).isFalse();
    }
}
