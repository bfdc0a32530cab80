package dev.flowgate.harness;

import java.nio.file.Path;

/** Where the checkout, the jar that Maven has built and the JDK under test are. */
public final class Build {
    public static final Path ROOT = Path.of(System.getProperty("flowgate.root"));
    public static final Path JAR = ROOT.resolve("gateway/target/flowgate.jar");
    public static final Path JAVA_HOME = Path.of(System.getProperty("java.home"));

    private Build() {}
}
