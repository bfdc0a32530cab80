package dev.flowgate.transport.support.text;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ForeignTextTest {
    @ParameterizedTest
    @CsvSource({
        "0x0a, u000a",
        "0x1b, u001b",
        "0x7f, u007f",
        "0x85, u0085",
        "0x2028, u2028",
        "0x2029, u2029",
        "0x202e, u202e",
        "0xd800, ud800",
        "0xe0001, U000e0001"
    })
    void controlAndFormattingCharactersAreEscapedOnce(int character, String escape) {
        String escaped = ForeignText.escape("a" + Character.toString(character) + "b");

        assertThat(escaped).isEqualTo("a\\" + escape + "b");
        assertThat(ForeignText.escape(escaped)).isEqualTo(escaped);
    }

    @Test
    void printableTextIsUnchanged() {
        String text = "Zürich 東京 \"%s\" \\ " + Character.toString(0x1f600);

        assertThat(ForeignText.escape(text)).isEqualTo(text);
    }

    @Test
    void quotedTextCannotCloseItsQuotesOrImitateAnEscape() {
        assertThat(ForeignText.quote("a\"b\\")).isEqualTo("\"a\\\"b\\\\\"");
        assertThat(ForeignText.quote("\n")).isEqualTo("\"\\u000a\"").isNotEqualTo(ForeignText.quote("\\u000a"));
    }
}
