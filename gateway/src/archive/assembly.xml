<?xml version="1.0" encoding="UTF-8"?>
<assembly xmlns="http://maven.apache.org/ASSEMBLY/2.2.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
          xsi:schemaLocation="http://maven.apache.org/ASSEMBLY/2.2.0 https://maven.apache.org/xsd/assembly-2.2.0.xsd">
  <id>archive</id>
  <formats>
    <format>tar.gz</format>
  </formats>
  <files>
    <file>
      <source>../flowgate</source>
      <fileMode>0755</fileMode>
    </file>
    <file>
      <source>${project.build.directory}/flowgate.jar</source>
      <outputDirectory>lib</outputDirectory>
      <fileMode>0644</fileMode>
    </file>
    <file>
      <source>src/archive/flowgate.service</source>
      <fileMode>0644</fileMode>
    </file>
    <file>
      <source>../mappings/flowgate.schema.json</source>
      <fileMode>0644</fileMode>
    </file>
    <file>
      <source>../LICENSE</source>
      <fileMode>0644</fileMode>
    </file>
  </files>
  <fileSets>
    <fileSet>
      <directory>../mappings/examples</directory>
      <outputDirectory>examples</outputDirectory>
      <!-- By kind, because whoever tries an example leaves a private key beside it. -->
      <includes>
        <include>**/*.yaml</include>
        <include>**/*.json</include>
        <include>**/*.conf</include>
      </includes>
      <fileMode>0644</fileMode>
      <directoryMode>0755</directoryMode>
    </fileSet>
  </fileSets>
</assembly>
