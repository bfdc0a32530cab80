package dev.flowgate.mappings;

import dev.flowgate.mappings.PeerEntry.PathChoice;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/** Reads {@code flowgate.peers}. */
final class PeersReader {
    static final int MAX_PEERS = 4096;
    static final int MAX_INSTANCES = 32;

    private static final int MAX_KEYS_PER_PEER = 2;

    private final ObjLongConsumer<String> congestionCheck;
    private final @Nullable String privateKey;
    private final boolean listening;
    private final Claims<String> names = new Claims<>("give each peer its own name");
    private final Claims<String> keys = new Claims<>("a key names one peer, and its replicas go in its address list");

    PeersReader(ObjLongConsumer<String> congestionCheck, @Nullable String privateKey, boolean listening) {
        this.congestionCheck = congestionCheck;
        this.privateKey = privateKey;
        this.listening = listening;
    }

    List<PeerEntry> read(List<Field> lists) {
        List<PeerEntry> peers = new ArrayList<>();
        for (Field item : Field.items(lists, MAX_PEERS)) {
            item.section("a peer").flatMap(this::peer).ifPresent(peers::add);
        }
        return peers;
    }

    /** The names read so far, also those of peers that have other mistakes. */
    Set<String> names() {
        return names.values();
    }

    private Optional<PeerEntry> peer(Section section) {
        Field nameField = section.required("name", "what this file calls the peer");
        Optional<String> name = nameField.as(Names::gateway);
        name.ifPresent(value -> names.claim(value, nameField));
        List<String> publicKeys = publicKeys(section.required("public-key", "what `flowgate pubkey` prints there"));
        Field address = section.optional("address");
        List<Address> addresses = Addresses.destinations(address);
        if (addresses.isEmpty() && !listening) {
            nameField.warning("neither side can dial: give this peer an address, or this gateway a listen");
        }
        Pacing pacing = pacing(section.optional("congestion"), section.optional("rate"));
        PathChoice path = section.optional("path")
                .as(text -> Spelling.oneOf(text, PathChoice.class))
                .orElse(PathChoice.AUTO);
        int instances = instances(section.optional("instances"), address.isGiven());
        section.finish();
        return name.map(value -> new PeerEntry(
                value, publicKeys, addresses, pacing.congestion(), pacing.bitsPerSecond(), path, instances));
    }

    private List<String> publicKeys(Field field) {
        List<String> publicKeys = new ArrayList<>();
        for (Field item : field.items(MAX_KEYS_PER_PEER)) {
            item.as(this::publicKey).ifPresent(key -> {
                keys.claim(key, item);
                publicKeys.add(key);
            });
        }
        return publicKeys;
    }

    private String publicKey(String text) {
        String advice = "write the 44 characters that `flowgate pubkey` prints for the peer's key file";
        String key = KeyFile.canonical(text).orElseThrow(() -> new IllegalArgumentException(advice));
        if (key.equals(privateKey)) {
            throw new IllegalArgumentException("this is the gateway's own private key: " + advice);
        }
        return key;
    }

    private Pacing pacing(Field congestion, Field rate) {
        String name = congestion.as(text -> text.toLowerCase(Locale.ROOT)).orElse(PeerEntry.DEFAULT_CONGESTION);
        Pacing pacing = new Pacing(name, rate.as(Quantities::rate).orElse(0L));
        if (!rate.isWrong()) {
            try {
                congestionCheck.accept(pacing.congestion(), pacing.bitsPerSecond());
            } catch (IllegalArgumentException e) {
                (congestion.isGiven() ? congestion : rate).error(String.valueOf(e.getMessage()));
            }
        }
        return pacing;
    }

    private static int instances(Field field, boolean dialled) {
        Optional<Integer> instances = field.as(text -> Quantities.integer(text, 1, MAX_INSTANCES));
        if (instances.isPresent() && !dialled) {
            field.error("this is for the side that dials: give the peer an address, or remove this");
        }
        return instances.orElse(1);
    }

    private record Pacing(String congestion, long bitsPerSecond) {}
}
