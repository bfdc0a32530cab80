package dev.flowgate.mappings.validation;

import dev.flowgate.mappings.problem.SourceLocation;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/** Values that a configuration may give only once, such as the names of peers. */
public final class UniqueValues<T> {
    private final Map<T, SourceLocation> locations = new LinkedHashMap<>();
    private final String advice;

    /** @param advice ends the message about a duplicate value */
    public UniqueValues(String advice) {
        this.advice = advice;
    }

    public void add(T value, Field field) {
        SourceLocation first = locations.putIfAbsent(value, field.location());
        if (first != null) {
            field.error("the same is already on " + first.describeFrom(field.location()) + ": " + advice);
        }
    }

    public Set<T> values() {
        return Collections.unmodifiableSet(locations.keySet());
    }
}
