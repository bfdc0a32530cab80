/** The status page in headless Chromium, and the demo that shows it. */
package dev.flowgate.page;
