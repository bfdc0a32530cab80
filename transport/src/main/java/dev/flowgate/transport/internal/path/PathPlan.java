package dev.flowgate.transport.internal.path;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Which paths the flows of one {@link PathPolicy} use now, and for what. It is immutable.
 *
 * <p>The quickest path takes everything. A slower one takes only data that would arrive no sooner by waiting for the
 * quicker ones, as in MPTCP's ECF scheduler, and only of a flow whose window covers the longer round trip, as in BLEST.
 */
public final class PathPlan {
    /** No permitted path works. */
    public static final PathPlan NONE = new PathPlan(List.of(), false);

    /**
     * The terms on which one path is used.
     *
     * @param leadBytes what the quicker paths deliver before a packet that is sent on this one arrives. Data goes here
     *     only if at least that much is waiting.
     * @param windowBytes the flow control window that keeps the quicker paths busy while a loss on this one is repaired
     */
    public record Terms(int pathId, long leadBytes, long windowBytes) {
        /** Whether no path is quicker, so that it takes control frames, small requests and retransmissions too. */
        public boolean takesAll() {
            return leadBytes == 0;
        }
    }

    private final List<Terms> paths;
    private final boolean redundant;

    /** @param redundant whether there are two paths, each of which gets a copy of what the other sends */
    PathPlan(List<Terms> paths, boolean redundant) {
        this.paths = paths;
        this.redundant = redundant;
    }

    /** Everything goes on one path. */
    public static PathPlan only(int pathId) {
        return new PathPlan(List.of(new Terms(pathId, 0, 0)), false);
    }

    /** The terms for that path, or null if it is not used. */
    public @Nullable Terms termsFor(int pathId) {
        for (int i = 0; i < paths.size(); i++) {
            if (paths.get(i).pathId() == pathId) {
                return paths.get(i);
            }
        }
        return null;
    }

    public boolean takesAll(int pathId) {
        Terms terms = termsFor(pathId);
        return terms != null && terms.takesAll();
    }

    public boolean isEmpty() {
        return paths.isEmpty();
    }

    public boolean isRedundant() {
        return redundant;
    }

    /** In a redundant plan, the path that gets a copy of what is sent on this one. */
    public int otherPathId(int pathId) {
        return paths.get(paths.get(0).pathId() == pathId ? 1 : 0).pathId();
    }
}
