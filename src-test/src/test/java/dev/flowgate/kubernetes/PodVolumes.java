package dev.flowgate.kubernetes;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static org.assertj.core.api.Assertions.assertThat;

import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.api.model.Volume;
import io.fabric8.kubernetes.api.model.VolumeMount;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;

/** Writes a pod's volumes as the kubelet does: each file is a link through {@code ..data}, which is swapped atomically. */
final class PodVolumes {
    private PodVolumes() {}

    /** Writes or updates the volumes under the root. Pods share loopback, so the pod's address replaces 0.0.0.0. */
    static void write(Manifests release, Path root, String podAddress) throws IOException {
        for (VolumeMount mount : release.container().getVolumeMounts()) {
            assertThat(mount.getSubPath()).as("a subPath is never updated").isNull();
            Path folder = Files.createDirectories(Path.of(root + mount.getMountPath()));
            Path dated = Files.createTempDirectory(folder, "..dated");
            dated.toFile().setReadable(true, false);
            dated.toFile().setExecutable(true, false);
            for (Map.Entry<String, String> file : files(release, mount).entrySet()) {
                Files.writeString(
                        dated.resolve(file.getKey()), file.getValue().replaceAll("\\b0\\.0\\.0\\.0", podAddress));
                if (!Files.exists(folder.resolve(file.getKey()), NOFOLLOW_LINKS)) {
                    Files.createSymbolicLink(folder.resolve(file.getKey()), Path.of("..data", file.getKey()));
                }
            }
            Path next = Files.createSymbolicLink(folder.resolve("..data_tmp"), dated.getFileName());
            Files.move(next, folder.resolve("..data"), ATOMIC_MOVE);
        }
    }

    private static Map<String, String> files(Manifests release, VolumeMount mount) {
        Volume volume = release.pod().getSpec().getVolumes().stream()
                .filter(candidate -> candidate.getName().equals(mount.getName()))
                .findFirst()
                .orElseThrow();
        if (volume.getConfigMap() != null) {
            return release.named(ConfigMap.class, volume.getConfigMap().getName())
                    .getData();
        }
        Map<String, String> files = new HashMap<>();
        if (volume.getSecret() != null) {
            Map<String, String> data = release.named(
                            Secret.class, volume.getSecret().getSecretName())
                    .getData();
            for (var item : volume.getSecret().getItems()) {
                files.put(item.getPath(), new String(Base64.getDecoder().decode(data.get(item.getKey())), UTF_8));
            }
        }
        return files;
    }
}
