package dev.flowgate.mappings;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Reads the keys that refer to peers by name: {@code allow} and {@code peer}. */
final class AllowReader {
    private final Set<String> peers;

    AllowReader(Set<String> peers) {
        this.peers = peers;
    }

    AllowList read(Field field) {
        List<String> patterns = new ArrayList<>();
        for (Field item : field.items(PeersReader.MAX_PEERS)) {
            item.as(Names::glob).ifPresent(pattern -> {
                patterns.add(pattern);
                if (!peers.contains(pattern) && peers.stream().noneMatch(AllowList.of(pattern)::allows)) {
                    item.warning("it matches no peer: " + adviceOnPeer(pattern));
                }
            });
        }
        return new AllowList(patterns);
    }

    String knownPeer(String name) {
        if (!peers.contains(name)) {
            throw new IllegalArgumentException("no peer has this name: " + adviceOnPeer(name));
        }
        return name;
    }

    private String adviceOnPeer(String name) {
        return Spelling.closest(name, peers).map(Spelling::didYouMean).orElse("add one under peers, or remove this");
    }
}
