package dev.flowgate.mappings;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flowgate.mappings.files.PathGlob;
import dev.flowgate.mappings.model.AllowList;
import dev.flowgate.mappings.syntax.Glob;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;

class AllowListProperties {
    @Property(seed = "7400", tries = 5000)
    void aGlobMatchesAsTheJdksDoes(
            @ForAll("globs") String glob, @ForAll @Chars({'a', 'b', 'c'}) @StringLength(max = 5) String name) {
        boolean expected =
                FileSystems.getDefault().getPathMatcher("glob:" + glob).matches(Path.of(name));

        assertThat(AllowList.of(glob).allows(name)).isEqualTo(expected);
        assertThat(AllowList.of("!" + glob, "*").allows(name)).isEqualTo(!expected);
        assertThat(Glob.parse(glob).withoutBraces(1000).stream().anyMatch(plain -> plain.matches(name)))
                .isEqualTo(expected);
    }

    @Property(seed = "7400", tries = 3000)
    void anyTextCompilesOrIsRefusedWithAdvice(
            @ForAll @Chars({'a', '*', '[', ']', '{', '}', ',', '!', '-', '\\', '/'}) @StringLength(max = 8)
                    String text) {
        try {
            assertThat(PathGlob.parse(Path.of(""), text).expansions()).isNotEmpty();
        } catch (IllegalArgumentException refusal) {
            assertThat(refusal).hasNoCause().hasMessageContaining(" ");
        }
    }

    @Provide
    Arbitrary<String> globs() {
        return Arbitraries.of("a", "b", ".", "*", "?", "[ab]", "[!a]", "[b-c]", "{a,bc}", "{,b*}", "{?,[ac]b}")
                .list()
                .ofMaxSize(5)
                .map(parts -> String.join("", parts));
    }
}
