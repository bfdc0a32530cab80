package dev.flowgate.transport.internal.path;

import org.jspecify.annotations.Nullable;

/**
 * Chooses which path of a {@link PathGroup} is the active one.
 *
 * <p>The dialler moves to a path that it opened as soon as that is validated. The listener follows to where the newest
 * non-probing packet came from, once it has validated that address (RFC 9000 §9.3).
 */
final class MigrationPolicy {
    private final boolean dialled;
    private Path active;
    private Path preferred;
    private long largestNonProbingNumber = -1;

    MigrationPolicy(boolean dialled, Path first) {
        this.dialled = dialled;
        active = first;
        preferred = first;
    }

    Path active() {
        return active;
    }

    /** Whether the path becomes active once it is validated. */
    boolean prefers(Path path) {
        return path == preferred;
    }

    void onValidated(Path path) {
        if (dialled) {
            preferred = path;
        }
    }

    void onNonProbingPacket(Path path, long number) {
        if (!dialled && number > largestNonProbingNumber) {
            largestNonProbingNumber = number;
            preferred = path;
        }
    }

    /** The path to move to now, if there is one. */
    @Nullable
    Path migrationTarget() {
        return preferred != active && preferred.isValidated() ? preferred : null;
    }

    void setActive(Path path) {
        active = path;
        preferred = path;
    }
}
