package dev.flowgate.mappings.yaml;

import java.util.List;

/** A node of a YAML file, with its line number. Aliases are expanded, and scalars keep the text that was written. */
public sealed interface YamlValue {
    int line();

    /** A scalar, without the white space around it. YAML's null is the empty text. */
    record Scalar(int line, String text) implements YamlValue {}

    record Sequence(int line, List<YamlValue> items) implements YamlValue {}

    /** Keys and their values in the file's order, with any duplicates. */
    record Block(int line, List<Entry> entries) implements YamlValue {}

    record Entry(int line, String key, YamlValue value) {}
}
