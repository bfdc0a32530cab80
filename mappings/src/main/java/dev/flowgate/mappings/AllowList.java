package dev.flowgate.mappings;

import java.util.List;

/**
 * The peers that may use a service.
 *
 * @param patterns peer names, or globs in which {@code *} stands for any characters and {@code ?} for one
 */
public record AllowList(List<String> patterns) {
    public AllowList {
        patterns = List.copyOf(patterns);
    }

    public static AllowList of(String... patterns) {
        return new AllowList(List.of(patterns));
    }

    /** Whether a pattern matches the whole name. Letter case counts. */
    public boolean allows(String peer) {
        return patterns.stream().anyMatch(pattern -> matches(pattern, peer));
    }

    /** Goes back only to the latest star, so unlike a regular expression it is never worse than quadratic. */
    private static boolean matches(String pattern, String peer) {
        int[] glob = pattern.codePoints().toArray();
        int[] name = peer.codePoints().toArray();
        int inGlob = 0;
        int inName = 0;
        int afterStar = -1;
        int starCoversTo = 0;
        while (inName < name.length) {
            if (inGlob < glob.length && glob[inGlob] == '*') {
                afterStar = ++inGlob;
                starCoversTo = inName;
            } else if (inGlob < glob.length && (glob[inGlob] == '?' || glob[inGlob] == name[inName])) {
                inGlob++;
                inName++;
            } else if (afterStar >= 0) {
                inGlob = afterStar;
                inName = ++starCoversTo;
            } else {
                return false;
            }
        }
        while (inGlob < glob.length && glob[inGlob] == '*') {
            inGlob++;
        }
        return inGlob == glob.length;
    }
}
