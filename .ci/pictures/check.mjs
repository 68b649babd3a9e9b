// Draws each picture with its own tool, and looks for the texts that it must show.

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const [tools, work, hostileSpec, sequenceTexts] = process.argv.slice(2);
const { JSDOM } = createRequire(`${tools}/`)("jsdom");
const read = (path) => readFileSync(path, "utf8");

const { window } = new JSDOM("<body></body>", { runScripts: "dangerously", pretendToBeVisual: true });
// jsdom measures nothing, and any size will do.
window.SVGElement.prototype.getBBox = () => ({ x: 0, y: 0, width: 100, height: 20 });
window.SVGElement.prototype.getComputedTextLength = () => 100;
window.structuredClone = structuredClone;
const script = window.document.createElement("script");
script.textContent = read(`${tools}/mermaid.min.js`);
window.document.head.append(script);
window.mermaid.initialize({ startOnLoad: false, suppressErrorRendering: true });

function pipe(command, options, input) {
    const env = { ...process.env, JAVA_TOOL_OPTIONS: "-Djava.awt.headless=true -XX:TieredStopAtLevel=1" };
    const run = spawnSync(command, options, { input, env, encoding: "utf8", maxBuffer: 1 << 26 });
    if (run.error || run.status !== 0) throw run.error ?? new Error(run.stderr);
    return run.stdout;
}

// Each gives a document, or throws if the tool refuses the text.
const parseSvg = (svg) => new JSDOM(svg, { contentType: "image/svg+xml" }).window.document;
const painters = {
    svg: parseSvg,
    dot: (text) => parseSvg(pipe("dot", ["-Tsvg"], text)),
    puml: (text) => parseSvg(pipe("plantuml", ["-pipe", "-tsvg", "-charset", "UTF-8"], text)),
    mmd: async (text) => new JSDOM((await window.mermaid.render("picture", text)).svg).window.document,
};

// Labels are broken into lines, so spaces do not count.
const squeeze = (text) => text.replace(/\s/g, "");

async function check(format, source, texts) {
    const drawing = await painters[format](source);
    drawing.querySelectorAll("style, title").forEach((element) => element.remove());
    const shown = squeeze(drawing.documentElement.textContent);
    const lost = texts.filter((text) => !shown.includes(squeeze(text)));
    if (lost.length > 0) throw new Error(`the drawing does not show:\n  ${lost.join("\n  ")}`);
}

const predicates = [...read(hostileSpec).matchAll(/ (\[.*\])(?:;| excludes)/g)].map((match) => match[1]);
if (predicates.length < 20) throw new Error(`too few predicates were found in ${hostileSpec}`);
const expected = {
    bank: ["Bank::transfer", "[self.accounts[&from] < amount]", "excludes delete(account = from)"],
    shapes: ["書き込み中", '[why == "busy"]', "[why.is_empty()]", "excludes *"],
    hostile: [...predicates, "state", "note", "direction", "LR", "node", "__end__", "graph", "after(3s)"],
};
const pictures = Object.entries(expected).flatMap(([name, texts]) =>
    Object.keys(painters).map((format) => [name, format, texts]),
);
const messages = read(sequenceTexts).trim().split("\n");
pictures.push(["sequence", "mmd", messages.map((text) => `echo(text: ${text})`)]);

function fail(what, why) {
    console.error(`FAILED  ${what}: ${why}`);
    process.exitCode = 1;
}

for (const [name, format, texts] of pictures) {
    await check(format, read(`${work}/${name}.${format}`), texts).then(
        () => console.log(`ok      ${name}.${format}`),
        (error) => fail(`${name}.${format}`, error.message),
    );
}

// A tool that took anything would prove nothing.
const damage = { svg: ["</text>", ""], dot: ["->", "-> ->"], puml: ["-->", "<<"], mmd: ["-->", "--> -->"] };
for (const [format, [from, to]] of Object.entries(damage)) {
    await check(format, read(`${work}/bank.${format}`).replace(from, to), []).then(
        () => fail(`a broken .${format}`, "it was accepted"),
        () => console.log(`ok      a broken .${format} is refused`),
    );
}
window.close();
