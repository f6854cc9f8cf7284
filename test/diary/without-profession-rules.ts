// Preloaded into a diary process: it makes the slip of mounting routes and forgetting their rules.
Bun.plugin({
  name: "without-profession-rules",
  setup(build) {
    build.onLoad({ filter: /diary[\\/]policy\.ts$/ }, async ({ path }) => ({
      contents: (await Bun.file(path).text()).replace("professionResource.rules", "[]"),
      loader: "ts",
    }));
  },
});
