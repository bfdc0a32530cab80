package dev.flowgate.gateway.runtime;

import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Whether the running gateway matches its configuration files.
 *
 * @param loadedAt when the files were last applied
 * @param error why their current contents were not applied; null if they were
 * @param needsRestart the changed keys that take effect only at a restart
 * @param applied how many reloads succeeded
 * @param failed how many reloads were refused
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
