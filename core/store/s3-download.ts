import { createWriteStream } from "node:fs";
import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { join, posix } from "node:path";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { GetObjectCommand, NoSuchKey, type S3Client } from "@aws-sdk/client-s3";
import type { S3Place } from "./s3-url.ts";

const LONGEST_FILE_NAME = 255;

/** Saves an object under its base name, in a new folder within `folder`. Undefined if there is no such object. */
export async function s3Download(
  client: S3Client,
  { bucket, key }: S3Place,
  folder: string,
  signal?: AbortSignal,
): Promise<string | undefined> {
  await mkdir(folder, { recursive: true });
  const own = await mkdtemp(join(folder, "s3-"));
  try {
    const { Body } = await client.send(new GetObjectCommand({ Bucket: bucket, Key: key }), { abortSignal: signal });
    const file = join(own, fileName(key));
    await pipeline(Body as Readable, createWriteStream(file), { signal });
    return file;
  } catch (error) {
    await rm(own, { recursive: true, force: true });
    if (error instanceof NoSuchKey) return undefined;
    throw error;
  }
}

/** A name too long for a disk keeps its end, which tells the format. */
function fileName(key: string): string {
  const characters = [...posix.basename(key)];
  while (Buffer.byteLength(characters.join("")) > LONGEST_FILE_NAME) characters.shift();
  return characters.join("");
}
