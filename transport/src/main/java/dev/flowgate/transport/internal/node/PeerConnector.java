package dev.flowgate.transport.internal.node;

import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;

/**
 * The diallers of one peer: at each of its addresses, one for every instance that is wanted. Several may reach the same
 * instance. Then the first holds the link, and the others' addresses are further paths for it. Any thread.
 *
 * <p>A dialler that is retired keeps the link it has, and dials no more. Another takes its place at once.
 */
public final class PeerConnector {
    public static final int MAX_ACTIVE = 64;

    private static final int MAX_RETIRED = 256;

    private final Node node;
    private final KnownPeer peer;
    private final Supplier<TransportFactory> networks;
    private final Set<AddressConnector> active = new LinkedHashSet<>();
    private final Set<AddressConnector> retired = new LinkedHashSet<>();

    /** The instance that last answered each dialler. */
    private final Map<AddressConnector, Long> found = new LinkedHashMap<>();

    private final Map<Long, AddressConnector> holders = new HashMap<>();
    private List<InetSocketAddress> addresses = List.of();
    private boolean stopped;

    /** @param networks gives each new dialler its event loop and sockets */
    public PeerConnector(Node node, KnownPeer peer, Supplier<TransportFactory> networks) {
        this.node = node;
        this.peer = peer;
        this.networks = networks;
    }

    /** Says where the peer is now. A link outlasts its address. */
    public synchronized void setAddresses(List<InetSocketAddress> current) {
        addresses = current.stream().distinct().toList();
        staff();
    }

    /** Stops dialling for good. Links go on. */
    public synchronized void stop() {
        stopped = true;
        staff();
    }

    /** Stops dialling, and closes the links. */
    public synchronized void close() {
        stop();
        List.copyOf(retired).forEach(AddressConnector::close);
    }

    /** Notes what answered the dialler. Returns whether that dialler is to hold the link. */
    synchronized boolean claim(AddressConnector dialler, long instance) {
        found.put(dialler, instance);
        return active.contains(dialler) && holders.putIfAbsent(instance, dialler) == null;
    }

    synchronized void release(long instance) {
        holders.remove(instance);
    }

    /** Whether enough instances have working links, the one that last answered this dialler among them. */
    synchronized boolean canSpare(AddressConnector dialler) {
        AddressConnector holder = holders.get(found.get(dialler));
        return holder != null
                && holder.isWorking()
                && holders.values().stream().filter(AddressConnector::isWorking).count()
                        >= peer.entry().instances();
    }

    /** Whether this host has a route to some address of the peer, as far as the diallers have found. */
    synchronized boolean hasRoutableAddress() {
        return active.stream().anyMatch(AddressConnector::isRoutable);
    }

    synchronized List<InetSocketAddress> addressesOf(long instance) {
        return found.entrySet().stream()
                .filter(entry -> entry.getValue() == instance)
                .map(entry -> entry.getKey().address())
                .distinct()
                .toList();
    }

    /** Retires a dialler whose link may last, but cannot be counted on. */
    synchronized void replace(AddressConnector dialler) {
        if (active.contains(dialler)) {
            retire(dialler);
            staff();
        }
    }

    /** Forgets a retired dialler that has no link any more. */
    synchronized void onDone(AddressConnector dialler) {
        if (retired.remove(dialler)) {
            found.remove(dialler);
            staff();
        }
    }

    private void staff() {
        List<InetSocketAddress> vacant = new ArrayList<>();
        for (int i = 0; i < peer.entry().instances() && !stopped; i++) {
            addresses.stream().limit(MAX_ACTIVE - (long) vacant.size()).forEach(vacant::add);
        }
        for (AddressConnector dialler : List.copyOf(active)) {
            if (!vacant.remove(dialler.address())) {
                retire(dialler);
            }
        }
        if (retired.size() < MAX_RETIRED) {
            vacant.forEach(this::hire);
        }
    }

    private void hire(InetSocketAddress address) {
        AddressConnector dialler = new AddressConnector(node, networks.get(), peer, address, this);
        active.add(dialler);
        dialler.start();
    }

    private void retire(AddressConnector dialler) {
        active.remove(dialler);
        retired.add(dialler);
        dialler.retire();
    }
}
