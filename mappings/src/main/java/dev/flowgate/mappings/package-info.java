/**
 * A gateway's configuration: immutable records, and the reading of a file into them. Nothing here opens a socket,
 * looks up a name or starts Spring.
 *
 * <pre>{@code
 * Configuration configuration = new ConfigurationLoader(CongestionControl::new, System::getenv).load(file);
 * String privateKey = KeyFile.read(configuration.keyFile());
 * System.out.print(NormalForm.of(configuration));
 * }</pre>
 */
@NullMarked
package dev.flowgate.mappings;

import org.jspecify.annotations.NullMarked;
