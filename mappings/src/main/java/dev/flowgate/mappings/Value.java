package dev.flowgate.mappings;

import java.util.List;

/** A piece of a YAML file with its line. Aliases are expanded, and scalars are the text that was written. */
sealed interface Value {
    int line();

    /** A scalar, without the white space around it. YAML's null is the empty text. */
    record Text(int line, String text) implements Value {}

    record Items(int line, List<Value> items) implements Value {}

    /** Keys and their values in the file's order, with any duplicates. */
    record Table(int line, List<Entry> entries) implements Value {}

    record Entry(int line, String key, Value value) {}
}
