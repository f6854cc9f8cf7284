CREATE SCHEMA "diary";
--> statement-breakpoint
CREATE TABLE "diary"."journal_entries" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"primary_journal_id" uuid,
	"partial_journal_id" uuid,
	"date" date DEFAULT now() NOT NULL,
	"description" varchar(10000) DEFAULT '' NOT NULL,
	"weather" varchar(200) DEFAULT '' NOT NULL,
	"state" text DEFAULT 'draft' NOT NULL,
	"author" text NOT NULL,
	"signed_by" text,
	"signed_at" timestamp (3) with time zone,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "journal_entries_one_journal" CHECK (num_nonnulls("diary"."journal_entries"."primary_journal_id", "diary"."journal_entries"."partial_journal_id") = 1)
);
--> statement-breakpoint
CREATE TABLE "diary"."first_start" (
	"done" boolean PRIMARY KEY NOT NULL
);
--> statement-breakpoint
CREATE TABLE "diary"."machinery_uses" (
	"id" integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "diary"."machinery_uses_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 2147483647 START WITH 1 CACHE 1),
	"entry_id" uuid NOT NULL,
	"name" varchar(200) NOT NULL,
	"hours" numeric(4, 2) NOT NULL
);
--> statement-breakpoint
CREATE TABLE "diary"."partial_journals" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"primary_journal_id" uuid NOT NULL,
	"name" varchar(200) NOT NULL,
	"contractor" varchar(200) DEFAULT '' NOT NULL,
	"state" text DEFAULT 'open' NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "diary"."primary_journals" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"name" varchar(200) NOT NULL,
	"location" varchar(200) DEFAULT '' NOT NULL,
	"contract_number" varchar(50),
	"state" text DEFAULT 'open' NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "diary"."professions" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"name" varchar(200) NOT NULL,
	"hourly_rate" numeric(8, 2),
	CONSTRAINT "professions_name_unique" UNIQUE("name")
);
--> statement-breakpoint
CREATE TABLE "diary"."safety_records" (
	"id" integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "diary"."safety_records_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 2147483647 START WITH 1 CACHE 1),
	"entry_id" uuid NOT NULL,
	"kind" text NOT NULL,
	"note" varchar(2000) NOT NULL,
	"resolved" boolean DEFAULT false NOT NULL
);
--> statement-breakpoint
CREATE TABLE "diary"."timesheets" (
	"id" integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "diary"."timesheets_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 2147483647 START WITH 1 CACHE 1),
	"entry_id" uuid NOT NULL,
	"worker" varchar(200) NOT NULL,
	"profession_id" uuid,
	"hours" numeric(4, 2) NOT NULL,
	"hourly_rate" numeric(8, 2)
);
--> statement-breakpoint
ALTER TABLE "diary"."journal_entries" ADD CONSTRAINT "journal_entries_primary_journal_id_primary_journals_id_fk" FOREIGN KEY ("primary_journal_id") REFERENCES "diary"."primary_journals"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "diary"."journal_entries" ADD CONSTRAINT "journal_entries_partial_journal_id_partial_journals_id_fk" FOREIGN KEY ("partial_journal_id") REFERENCES "diary"."partial_journals"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "diary"."machinery_uses" ADD CONSTRAINT "machinery_uses_entry_id_journal_entries_id_fk" FOREIGN KEY ("entry_id") REFERENCES "diary"."journal_entries"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "diary"."partial_journals" ADD CONSTRAINT "partial_journals_primary_journal_id_primary_journals_id_fk" FOREIGN KEY ("primary_journal_id") REFERENCES "diary"."primary_journals"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "diary"."safety_records" ADD CONSTRAINT "safety_records_entry_id_journal_entries_id_fk" FOREIGN KEY ("entry_id") REFERENCES "diary"."journal_entries"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "diary"."timesheets" ADD CONSTRAINT "timesheets_entry_id_journal_entries_id_fk" FOREIGN KEY ("entry_id") REFERENCES "diary"."journal_entries"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "diary"."timesheets" ADD CONSTRAINT "timesheets_profession_id_professions_id_fk" FOREIGN KEY ("profession_id") REFERENCES "diary"."professions"("id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "journal_entries_primary" ON "diary"."journal_entries" USING btree ("primary_journal_id","date");--> statement-breakpoint
CREATE INDEX "journal_entries_partial" ON "diary"."journal_entries" USING btree ("partial_journal_id","date");--> statement-breakpoint
CREATE INDEX "machinery_uses_entry" ON "diary"."machinery_uses" USING btree ("entry_id");--> statement-breakpoint
CREATE INDEX "partial_journals_primary" ON "diary"."partial_journals" USING btree ("primary_journal_id");--> statement-breakpoint
CREATE INDEX "primary_journals_created" ON "diary"."primary_journals" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "safety_records_entry" ON "diary"."safety_records" USING btree ("entry_id");--> statement-breakpoint
CREATE INDEX "timesheets_entry" ON "diary"."timesheets" USING btree ("entry_id");--> statement-breakpoint
CREATE INDEX "timesheets_profession" ON "diary"."timesheets" USING btree ("profession_id");