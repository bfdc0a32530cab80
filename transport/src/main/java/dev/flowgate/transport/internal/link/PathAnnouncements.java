package dev.flowgate.transport.internal.link;

import dev.flowgate.transport.internal.wire.Frame;
import dev.flowgate.transport.internal.wire.Frame.Paths.UplinkAddresses;
import dev.flowgate.transport.internal.wire.PacketBuilder;
import java.util.List;

/**
 * What the two sides of a link tell each other about its paths: the listener where its uplinks can be dialled, the
 * dialler which path ids it keeps open, and both which paths are late. Version 0 is never sent, so a link with one path has no such frames.
 */
final class PathAnnouncements {
    private static final Frame.Paths INITIAL = new Frame.Paths(0, 1, List.of());

    private Frame.Paths local = INITIAL;
    private Frame.Paths remote = INITIAL;
    private boolean unsent;
    private int closedIds;
    private int unsentLateIds;

    /** Each is sent once, since the peer's own probe timeout comes sooner than a retransmission would. */
    void announceLate(int ids) {
        unsentLateIds |= ids;
    }

    void announceOpenIds(int openIds) {
        announce(openIds, local.uplinks());
    }

    void announceUplinks(List<UplinkAddresses> uplinks) {
        announce(local.openIds(), uplinks);
    }

    /** Returns whether the frame is news. */
    boolean onFrame(Frame.Paths frame) {
        if (frame.version() <= remote.version()) {
            return false;
        }
        closedIds = (closedIds | remote.openIds()) & ~frame.openIds();
        remote = frame;
        return true;
    }

    List<UplinkAddresses> peersUplinks() {
        return remote.uplinks();
    }

    /** Whether the dialler has said that this id is open. A path's first packets may arrive before that. */
    boolean isOpenAtPeer(int pathId) {
        return (remote.openIds() >> pathId & 1) != 0;
    }

    /** A bit for each id that the dialler has closed since the last call. */
    int takeClosedIds() {
        int ids = closedIds;
        closedIds = 0;
        return ids;
    }

    void retransmit(Frame.Paths frame) {
        unsent |= frame.version() == local.version();
    }

    boolean hasFrames() {
        return unsent || unsentLateIds != 0;
    }

    void fill(PacketBuilder packet) {
        while (unsentLateIds != 0 && packet.add(new Frame.Late(Integer.numberOfTrailingZeros(unsentLateIds)))) {
            unsentLateIds &= unsentLateIds - 1;
        }
        unsent = unsent && !packet.add(local);
    }

    private void announce(int openIds, List<UplinkAddresses> uplinks) {
        if (openIds != local.openIds() || !uplinks.equals(local.uplinks())) {
            local = new Frame.Paths(local.version() + 1, openIds, uplinks);
            unsent = true;
        }
    }
}
