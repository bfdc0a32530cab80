package dev.flowgate.transport.congestion;

import java.util.ServiceLoader;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * A choice of congestion controller.
 *
 * @param name the {@linkplain CongestionProvider#name name} of a provider on the class path
 * @param bitsPerSecond the rate for a controller that {@linkplain CongestionProvider#needsRate needs one}, else 0
 */
public record CongestionControl(String name, long bitsPerSecond) {
    private static final SortedMap<String, CongestionProvider> PROVIDERS = load();

    /** The default, {@code bbr}. */
    public static final CongestionControl DEFAULT = new CongestionControl("bbr", 0);

    /** Throws an {@link IllegalArgumentException} that says what to do if the name or the rate is wrong. */
    public CongestionControl {
        boolean needsRate = provider(name).needsRate();
        if (needsRate && bitsPerSecond <= 0) {
            throw new IllegalArgumentException("congestion controller " + name + " needs a rate");
        }
        if (!needsRate && bitsPerSecond != 0) {
            throw new IllegalArgumentException("congestion controller " + name + " finds its own rate: set none");
        }
    }

    /** The names that can be chosen. */
    public static SortedSet<String> names() {
        return new TreeSet<>(PROVIDERS.keySet());
    }

    /** Makes a controller for one path. */
    public CongestionController create(PathView path) {
        return provider(name).create(path, bitsPerSecond);
    }

    private static CongestionProvider provider(String name) {
        CongestionProvider provider = PROVIDERS.get(name);
        if (provider == null) {
            throw new IllegalArgumentException(
                    "there is no congestion controller " + name + ": choose one of " + String.join(", ", names()));
        }
        return provider;
    }

    private static SortedMap<String, CongestionProvider> load() {
        SortedMap<String, CongestionProvider> providers = new TreeMap<>();
        for (var provider : ServiceLoader.load(CongestionProvider.class, CongestionProvider.class.getClassLoader())) {
            if (providers.putIfAbsent(provider.name(), provider) != null) {
                throw new IllegalStateException("two congestion controllers are named " + provider.name());
            }
        }
        return providers;
    }
}
