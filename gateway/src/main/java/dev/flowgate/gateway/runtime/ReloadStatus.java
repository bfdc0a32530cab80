package dev.flowgate.gateway.runtime;

import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How far the running gateway matches its files.
 *
 * @param loadedAt when it last took them
 * @param error why it did not take them as they are now; null if it did
 * @param needsRestart the keys whose new values it cannot take while it runs
 * @param applied how many reloads it has taken
 * @param failed how many it has refused
 */
public record ReloadStatus(
        Instant loadedAt, @Nullable String error, List<String> needsRestart, long applied, long failed) {
    /** The status of a gateway that is just starting. */
    public static ReloadStatus fresh() {
        return new ReloadStatus(Instant.now(), null, List.of(), 0, 0);
    }

    ReloadStatus afterSuccess(List<String> restartKeys) {
        return new ReloadStatus(Instant.now(), null, List.copyOf(restartKeys), applied + 1, failed);
    }

    ReloadStatus afterFailure(String why) {
        return new ReloadStatus(loadedAt, why, needsRestart, applied, failed + 1);
    }
}
