import { PutObjectCommand, paginateListObjectsV2 } from "@aws-sdk/client-s3";
import { newS3Client } from "../../core/store/s3-client.ts";

const client = await newS3Client();

/** Puts an object in the tests' bucket, and returns its address. */
export async function placeObject(key, content) {
  await client.send(new PutObjectCommand({ Bucket: "bucket", Key: key, Body: content }));
  return `s3://bucket/${key}`;
}

export async function keysUnder(prefix) {
  const keys = [];
  for await (const { Contents = [] } of paginateListObjectsV2({ client }, { Bucket: "bucket", Prefix: prefix })) {
    keys.push(...Contents.map(({ Key }) => Key));
  }
  return keys;
}
