package dev.flowgate.transport.internal.path;

import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.peer.PathStatus;
import dev.flowgate.transport.peer.Uplink;
import dev.flowgate.transport.peer.UplinkStatus;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * An uplink of this host, as it was at the last look.
 *
 * @param addresses those that it has now. None if it is absent.
 * @param sent counts its bytes on the wire, and outlasts changes of the other fields
 */
public record LocalUplink(Uplink config, List<InetAddress> addresses, LongAdder sent, LongAdder received) {
    public String name() {
        return config.name();
    }

    public boolean isPresent() {
        return !addresses.isEmpty();
    }

    /** Whether it is that uplink, or differs from it only in being a backup. */
    public boolean isSameAs(@Nullable Uplink other) {
        return other != null && other.asBackup().equals(config.asBackup());
    }

    /** Its address of the same family as the remote one, if it has one. */
    public @Nullable InetAddress sourceFor(InetAddress remote) {
        return addresses.stream()
                .filter(address -> (address instanceof Inet6Address) == (remote instanceof Inet6Address))
                .findFirst()
                .orElse(null);
    }

    /** It is up if any of these paths, which are those of all links, works on it. */
    public UplinkStatus status(List<PathStatus> paths) {
        return new UplinkStatus(config, state(paths), sent.sum(), received.sum());
    }

    Frame.UplinkLabel label() {
        return new Frame.UplinkLabel(config.name(), config.backup());
    }

    private UplinkStatus.State state(List<PathStatus> paths) {
        if (!isPresent()) {
            return UplinkStatus.State.ABSENT;
        }
        List<PathStatus.State> own = paths.stream()
                .filter(path -> name().equals(path.uplink()))
                .map(PathStatus::state)
                .toList();
        if (own.contains(PathStatus.State.ACTIVE)) {
            return UplinkStatus.State.UP;
        }
        if (own.contains(PathStatus.State.STANDBY)) {
            return UplinkStatus.State.STANDBY;
        }
        return own.isEmpty() ? UplinkStatus.State.UNKNOWN : UplinkStatus.State.DOWN;
    }
}
