package dev.flowgate.mappings;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/** Values that a configuration may give only once, such as the names of peers. */
final class Claims<T> {
    private final Map<T, Place> places = new LinkedHashMap<>();
    private final String advice;

    /** The advice is for someone who gave a value twice. */
    Claims(String advice) {
        this.advice = advice;
    }

    void claim(T value, Field field) {
        Place first = places.putIfAbsent(value, field.place());
        if (first != null) {
            field.error("the same is already on " + first.seenFrom(field.place()) + ": " + advice);
        }
    }

    Set<T> values() {
        return Collections.unmodifiableSet(places.keySet());
    }
}
